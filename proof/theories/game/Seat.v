(** * One player's seat, and the rule [header]

    Time runs for ever, but only finitely many _steps_ differ: in an infinite horizon the last step,
    the tail, stands for all later times. *)

Require Export Chances Limits.

Class seat := {
  the_game : game;
  played : list profile;  (* the profiles of positive weight *)
  me : nat;
  last : nat;             (* H - 1, or L *)
  settled : nat;          (* from this step on, all have the same rules *)
  anywhere : bool }.      (* whether a deviation may start at any step and state *)

Section Seat.
  Context {st : seat}.

  Definition gamma : Q := discount the_game.
  Definition endless : bool := negb (is_some (horizon the_game)).
  Definition after (h : nat) : nat := Nat.min (S h) last.
  Definition follows (h : nat) : bool := endless || (h <? last).
  Definition is_tail (h : nat) : bool := endless && (h =? last).
  Definition step_at (time : nat) : nat := Nat.min time last.
  Definition phase (h : nat) : nat := Nat.min h settled.

  Definition size (h : nat) : nat := layer_size the_game (layer the_game h).
  Definition counts h s : list nat := actions (state_at the_game h s).
  Definition own_count h s : nat := nth me (counts h s) O.
  Definition full h s : box := map below (counts h s).
  Definition own_costs h s : table Q := nth me (costs (state_at the_game h s)) (Cell 0).
  Definition next_table h s : table distribution := next (state_at the_game h s).
  Definition own_cost h s (j : joint) : Q := entry 0 (own_costs h s) j.
  Definition outcomes h s (j : joint) : distribution := entry [] (next_table h s) j.
  Definition onward h s (j : joint) : distribution := if follows h then outcomes h s j else [].
  Definition play_of (p : profile) h s : play := play_at the_game p h s.

  Definition state_depth h s : nat :=
    fold_right (fun t => Nat.max (depth t)) (depth (next_table h s)) (costs (state_at the_game h s)).

  (** Each entry of the table of next states, some perhaps several times. *)
  Definition all_outcomes h s : list distribution :=
    let d := depth (next_table h s) in
    map (fun c => outcomes h s (corner c)) (carve (fun k => k <? d) (full h s)).

  (** ** What the rule [header] asks of the game and the list *)

  Definition is_distribution (states : nat) (d : distribution) : bool :=
    forallb (fun o => (fst o <? states) && less 0 (snd o)) d && Qeq_bool (mean d (fun _ => 1)) 1.

  Definition state_fits h s : bool :=
    (length (counts h s) =? players the_game) && forallb (fun n => 0 <? n) (counts h s) &&
    forallb (fun d => is_empty d || is_distribution (size (S h)) d) (all_outcomes h s) &&
    forallb (fun p => play_fits (counts h s) (play_of p h s)) played.

  Definition seat_fits : bool :=
    (me <? players the_game) && less 0 gamma && at_most gamma 1 &&
    is_distribution (size 0) (initial the_game) &&
    negb (is_empty played) && forallb (fun p => less 0 (weight p)) played &&
    all_below (S settled) (fun h => all_below (size h) (state_fits h)).

  Class sound_seat : Prop := {
    fits : seat_fits = true;
    steps_fit : match horizon the_game with
                | Some steps => steps = S last
                | None => stationary the_game = true /\ settled = last
                end;
    settled_fits : settled = last /\ endless = false \/
                   (settled <= last)%nat /\ stationary the_game = true /\
                   forall p, In p played -> (listed p <= settled)%nat }.

  Context {ok : sound_seat}.

  Ltac open_seat := pose proof fits as Hfits; unfold seat_fits in Hfits; reflect.

  Lemma gamma_range : 0 < gamma <= 1.
  Proof. open_seat. auto. Qed.

  Lemma gamma_nonneg : 0 <= gamma.
  Proof. apply Qlt_le_weak, gamma_range. Qed.

  Lemma played_nonempty : played <> [].
  Proof. open_seat. now destruct played. Qed.

  Lemma weight_positive p : In p played -> 0 < weight p.
  Proof. open_seat. intros. apply less_true. auto. Qed.

  Lemma settled_le : (settled <= last)%nat.
  Proof. destruct settled_fits; lia. Qed.

  Lemma after_le h : (after h <= last)%nat.
  Proof. unfold after. lia. Qed.

  Lemma endless_stationary : endless = true -> stationary the_game = true /\ settled = last.
  Proof. unfold endless. pose proof steps_fit. now destruct (horizon the_game). Qed.

  Definition live (time : nat) : Prop := endless = true \/ (time <= last)%nat.

  Lemma has_step_live time : has_step the_game time = true <-> live time.
  Proof.
    unfold has_step, live, endless. pose proof steps_fit. destruct (horizon the_game); simpl; [|tauto].
    rewrite Nat.ltb_lt. intuition lia.
  Qed.

  (** Two times have the same game and the same play. *)
  Definition same_rules (h k : nat) : Prop :=
    layer the_game h = layer the_game k /\ layer the_game (S h) = layer the_game (S k) /\
    forall p, In p played -> play_of p h = play_of p k.

  Lemma same_phase h k : live h -> live k -> phase h = phase k -> same_rules h k.
  Proof.
    unfold phase, live, same_rules, layer, play_of, play_at. intros Hh Hk E.
    destruct settled_fits as [[? ?]|(? & -> & Hlisted)].
    - replace k with h; [easy|]. intuition (congruence || lia).
    - repeat split. intros p ?%Hlisted. now replace (Nat.min k (listed p)) with (Nat.min h (listed p)) by lia.
  Qed.

  Lemma same_step time : live time -> same_rules time (step_at time).
  Proof.
    intros. pose proof settled_le. apply same_phase; auto; unfold live, phase, step_at; lia.
  Qed.

  Lemma follows_live time : live time -> follows (step_at time) = has_step the_game (S time).
  Proof.
    intros Hlive. apply eq_true_iff_eq. rewrite has_step_live. unfold follows, live, step_at in *.
    rewrite orb_true_iff, Nat.ltb_lt. intuition lia.
  Qed.

  Lemma step_after time : step_at (S time) = after (step_at time).
  Proof. unfold step_at, after. lia. Qed.

  Lemma size_after h : follows h = true -> size (after h) = size (S h).
  Proof.
    intros [[E _]%endless_stationary|H]%orb_prop; unfold size, layer; [now rewrite E|].
    reflect. now replace (after h) with (S h) by (unfold after; lia).
  Qed.

  Lemma full_length h s : length (full h s) = length (counts h s).
  Proof. apply map_length. Qed.

  (** A step, and a state of it. *)
  Definition spot (h s : nat) : Prop := (h <= last)%nat /\ (s < size h)%nat.

  Lemma spot_fits h s : spot h s -> state_fits h s = true.
  Proof.
    intros [Hh Hs]. pose proof settled_le.
    destruct (same_phase h (phase h)) as (E & E' & Hplay); try (unfold live, phase; lia).
    assert (Hphase : state_fits (phase h) s = true).
    { open_seat. match goal with H : forall k, _ -> all_below _ _ = true |- _ =>
        specialize (H (phase h) ltac:(unfold phase; lia)); reflect; apply H end.
      unfold size in *. now rewrite <- E. }
    revert Hphase. unfold state_fits, all_outcomes, outcomes, full, counts, next_table, size, state_at.
    rewrite E, E', !andb_true_iff. intros [? Hp]. split; auto. rewrite forallb_forall in *.
    intros p ?. rewrite Hplay; auto.
  Qed.

  Lemma is_distribution_spec n d : is_distribution n d = true ->
    mean d (fun _ => 1) == 1 /\ forall s q, In (s, q) d -> (s < n)%nat /\ 0 < q.
  Proof.
    unfold is_distribution. intros [H ?]%andb_prop. reflect. split; auto. intros s q ?%H. now reflect.
  Qed.

  Lemma initial_spec : mean (initial the_game) (fun _ => 1) == 1 /\
    forall s q, In (s, q) (initial the_game) -> (s < size 0)%nat /\ 0 < q.
  Proof. open_seat. now apply is_distribution_spec. Qed.

  Section Spot.
    Context {h s : nat} (here : spot h s).

    Ltac open_spot := pose proof (spot_fits h s here) as Hstate; unfold state_fits in Hstate; reflect.

    Lemma me_counted : (me < length (counts h s))%nat.
    Proof. open_seat. open_spot. lia. Qed.

    Lemma count_positive k : (k < length (counts h s))%nat -> (0 < nth k (counts h s) O)%nat.
    Proof. open_spot. intros. apply Nat.ltb_lt. auto using nth_In. Qed.

    Lemma own_count_positive : (0 < own_count h s)%nat.
    Proof. apply count_positive, me_counted. Qed.

    Lemma full_proper : proper (full h s).
    Proof.
      intros k. rewrite full_length. unfold full. rewrite nth_below.
      auto using below_nonempty, below_unique, count_positive.
    Qed.

    Lemma play_valid p : In p played -> valid_play (counts h s) (play_of p h s).
    Proof. open_spot. auto using play_fits_valid. Qed.

    Lemma joint_spec j : In j (product (full h s)) ->
      length j = length (counts h s) /\ (nth me j O < own_count h s)%nat.
    Proof.
      rewrite in_product_nth, full_length. intros [? H]. split; auto.
      specialize (H me me_counted). unfold full in H. now rewrite nth_below, in_below in H.
    Qed.

    Lemma set_joint a j :
      In j (product (full h s)) -> (a < own_count h s)%nat -> In (set me a j) (product (full h s)).
    Proof.
      rewrite !in_product_nth, set_length. intros [Hlength H] Ha. split; auto. intros k Hk.
      destruct (Nat.eq_dec k me) as [->|]; [|rewrite nth_set_other; auto].
      rewrite nth_set_same by lia. unfold full. now rewrite nth_below, in_below.
    Qed.

    Lemma outcomes_listed j : In j (product (full h s)) -> In (outcomes h s j) (all_outcomes h s).
    Proof.
      intros Hj. set (mask k := k <? depth (next_table h s)).
      destruct (locate_in _ mask _ Hj) as [Hc Hin]. apply in_map_iff. eexists. split; [|apply Hc].
      destruct (part_agrees _ _ _ _ _ Hc (corner_in _ _ _ full_proper Hc) Hin) as [? H].
      apply entry_agrees; auto. intros k ?%Nat.ltb_lt. auto.
    Qed.

    Lemma outcomes_spec j : In j (product (full h s)) ->
      (outcomes h s j = [] \/ mean (outcomes h s j) (fun _ => 1) == 1) /\
      forall s' q, In (s', q) (outcomes h s j) -> (s' < size (S h))%nat /\ 0 < q.
    Proof.
      intros Hj%outcomes_listed. open_spot.
      match goal with H : forall d, In d (all_outcomes _ _) -> _ |- _ => apply H in Hj end.
      apply orb_prop in Hj as [?|?%is_distribution_spec]; [|tauto].
      destruct (outcomes h s j); [simpl; tauto|easy].
    Qed.

    Lemma onward_spec j s' q : In j (product (full h s)) -> In (s', q) (onward h s j) ->
      follows h = true /\ spot (after h) s' /\ 0 < q.
    Proof.
      unfold onward, spot. destruct (follows h) eqn:E; [|easy]. rewrite size_after by auto.
      intros Hj ?%outcomes_spec; intuition auto using after_le.
    Qed.

    Lemma onward_mass j : In j (product (full h s)) -> 0 <= mean (onward h s j) (fun _ => 1) <= 1.
    Proof.
      intros [H _]%outcomes_spec. unfold onward. destruct (follows h); [destruct H as [->| ->]|];
        rewrite ?mean_nil; lra.
    Qed.
  End Spot.

  Lemma depth_covers h s :
    (depth (own_costs h s) <= state_depth h s /\ depth (next_table h s) <= state_depth h s)%nat.
  Proof.
    unfold own_costs, state_depth. generalize me.
    induction (costs _) as [|t l IH]; intros [|i]; simpl; try lia; [specialize (IH O)|specialize (IH i)]; lia.
  Qed.

  (** [f] looks only at a joint action's cost and next states. *)
  Definition by_result h s (f : joint -> Q) : Prop := forall j j',
    own_cost h s j = own_cost h s j' -> outcomes h s j = outcomes h s j' -> f j == f j'.

  Lemma same_result h s j j' : agree (fun k => k <? state_depth h s) j j' ->
    own_cost h s j = own_cost h s j' /\ outcomes h s j = outcomes h s j'.
  Proof.
    intros [? H]. pose proof (depth_covers h s).
    split; apply entry_agrees; auto; intros; apply H, Nat.ltb_lt; lia.
  Qed.
End Seat.
