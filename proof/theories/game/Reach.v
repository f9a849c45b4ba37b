(** * Reachable states *)

Require Export Classes.

Section Reach.
  Context {st : seat}.

  (** Where a deviation may start. *)
  Definition opens (time s : nat) : Prop :=
    live time /\ (s < size (step_at time))%nat /\
    (anywhere = true \/ time = O /\ In s (map fst (initial the_game))).

  (** The steps and states that play can get to, if [results] has all that can follow each. *)
  Definition reached (results : nat -> nat -> list distribution) : nat * nat -> bool :=
    if anywhere then fun _ => true else
    let leads (key : nat * nat) :=
      let (h, s) := key in
      if follows h then flat_map (map (fun o => (after h, fst o))) (results h s) else [] in
    closure leads (fold_left (fun total h => total + size h)%nat (below (S last)) O)
      (map (fun o => (O, fst o)) (initial the_game)).

  Lemma reached_start results time s : opens time s -> reached results (step_at time, s) = true.
  Proof.
    intros (_ & _ & H). unfold reached. destruct anywhere; auto.
    destruct H as [|[-> (o & <- & H)%in_map_iff]]; [easy|].
    apply closure_spec. now apply (in_map (fun o => (O, fst o))).
  Qed.

  Lemma reached_onward results h s j s' q : reached results (h, s) = true ->
    In (outcomes h s j) (results h s) -> In (s', q) (onward h s j) -> reached results (after h, s') = true.
  Proof.
    unfold reached, onward. destruct anywhere; auto. intros H Hj Hs'.
    eapply (proj2 (closure_spec _ _ _)); [apply H|]. simpl. destruct (follows h); [|easy].
    apply in_flat_map. eexists. split; [apply Hj|]. now apply (in_map (fun o => (after h, fst o)) _ (s', q)).
  Qed.

  (** The states of each step that a proof covers. *)
  Record territory := { states_at : nat -> list nat; covered : nat * nat -> bool }.

  Definition territory_of (test : nat * nat -> bool) : territory :=
    {| states_at := memo (below (S last)) (fun h => filter (fun s => test (h, s)) (below (size h)));
       covered := test |}.

  Definition reachable : territory := territory_of (reached all_outcomes).
  Definition everywhere : territory :=
    {| states_at := fun h => below (size h); covered := fun _ => true |}.

  Definition inside (land : territory) h s : Prop := spot h s /\ covered land (h, s) = true.

  Record sound_territory (land : territory) : Prop := {
    states_inside : forall h s, (h <= last)%nat -> In s (states_at land h) <-> inside land h s;
    states_unique : forall h, NoDup (states_at land h);
    opens_inside : forall time s, opens time s -> inside land (step_at time) s;
    onward_inside : forall h s j s' q, inside land h s -> In j (product (full h s)) ->
      In (s', q) (onward h s j) -> inside land (after h) s' }.

  Lemma opens_spot time s : opens time s -> spot (step_at time) s.
  Proof. intros (_ & ? & _). split; auto. unfold step_at. lia. Qed.

  Context {ok : sound_seat}.

  Lemma initial_opens s q : In (s, q) (initial the_game) -> opens 0 s.
  Proof.
    intros H. split; [right; lia|]. split; [eapply initial_spec, H|]. right. split; auto.
    apply (in_map fst _ _ H).
  Qed.

  Lemma reachable_sound : sound_territory reachable.
  Proof.
    split; unfold inside; simpl; intros *; forget.
    - rewrite filter_In, in_below. unfold spot. tauto.
    - apply NoDup_filter, below_unique.
    - auto using opens_spot, reached_start.
    - intros [Hspot ?] Hj Hs'. split; [eapply onward_spec|eapply reached_onward]; eauto using outcomes_listed.
  Qed.

  Lemma everywhere_sound : sound_territory everywhere.
  Proof.
    split; unfold inside; simpl; intros *; auto using opens_spot, below_unique.
    - rewrite in_below. unfold spot. tauto.
    - intros [Hspot _] Hj Hs'. split; auto. eapply onward_spec; eauto.
  Qed.
End Reach.
