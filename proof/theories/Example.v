(** * The watcher: the theorem is not vacuous

    This is the worked example of docs/certificates.md. A mover goes left twice or right twice, with
    equal chances. The watcher pays 1 for each wrong guess, and the list has it guess at random. *)

Require Import Soundness.

Definition guessing : state :=
  {| actions := [2; 2]%nat;
     costs := [Split [Split [Cell 0; Cell 1]; Split [Cell 1; Cell 0]]; Cell 0];
     next := Cell [(O, 1)] |}.

Definition watcher : game :=
  {| players := 2; horizon := Some 2%nat; discount := 1; initial := [(O, 1)]; in_rewards := false;
     stationary := true; layer_size := fun _ => 1%nat; layer_state := fun _ _ => guessing |}.

Definition mover_plays (row : list Q) : profile :=
  {| weight := 1; listed := O; rule := fun _ _ => Rows [[1 # 2; 1 # 2]; row] |}.
Definition both_ways : list profile := [mover_plays [1; 0]; mover_plays [0; 1]].

Definition exact_proof (value gap : Q) (nodes : list node) : player_proof :=
  {| its_claim := {| claimed_value := value; value_error := 0; lower := gap; upper := gap; worst := None |};
     its_tail := None; its_estimate := None;
     its_plan := Some {| plan_start := [O]; plan_nodes := nodes |}; its_method := Some ByExpanding |}.

Definition knowing (step class : nat) : node := Build_node step O None (Some class) [] [].
Definition guess_left : node := Build_node O O (Some O) None [Build_edge 0 0 1; Build_edge 1 0 2] [].

Definition claiming (gap : Q) : certificate :=
  {| deviations := History; is_perfect := false;
     proofs := [exact_proof 1 gap [guess_left; knowing 1 0; knowing 1 1]; exact_proof 0 0 [knowing 0 0]] |}.

Example a_half_is_accepted : accepts watcher both_ways (claiming (1 # 2)).
Proof.
  assert (H : (if check watcher both_ways (claiming (1 # 2)) then true else false) = true) by now vm_compute.
  unfold accepts. destruct (check _ _ _); [eauto|easy].
Qed.

Example other_gaps_are_rejected :
  check watcher both_ways (claiming (49 # 100)) = Invalid (Some O) RuleClaim /\
  check watcher both_ways (claiming (51 # 100)) = Invalid (Some O) RuleClaim.
Proof. now split; vm_compute. Qed.

(** By the theorem, the watcher's gap is 1/2. *)
Example the_gap_is_a_half :
  (forall d, deviates watcher 0 History None d -> gain watcher both_ways 0 None d 2 <= 1 # 2) /\
  exists d, deviates watcher 0 History None d /\ 1 # 2 <= gain watcher both_ways 0 None d 2.
Proof.
  destruct (soundness _ _ _ a_half_is_accepted 0) as (? & [= <-] & _ & _ & Hupper & _ & d & Hd & Hlower); [simpl; lia|].
  split; [intros d' Hd'; apply (Hupper None d' I Hd')|exists d; split; [apply Hd|apply Hlower]].
Qed.

(** The definitions alone give the same number for the deviation that the docs name: guess left, and
    then repeat what the mover did. *)
Definition repeat_the_mover : deviation := fun past _ _ =>
  match past with [] => [(O, 1)] | latest :: _ => [(nth 1 (drawn latest) O, 1)] end.

Example by_hand : value watcher both_ways 0 2 == 1 /\ gain watcher both_ways 0 None repeat_the_mover 2 == 1 # 2.
Proof. now split; vm_compute. Qed.
