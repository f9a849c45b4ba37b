(** * From values and excesses to the gap

    A bound that depends on a sign is one from below on the cost times that sign. *)

Require Export Deviators.

(** What the rules have shown of one player: F↓ and -F↑, bounds on the gap from below, and one from above. *)
Record shown := { cost_bound : Q -> Q; gap_from_below : list Q; gap_from_above : Q }.

Section Gap.
  Context {st : seat} (k : kind).

  (** Whether a deviator of the kind can follow the list. *)
  Definition can_follow : bool := match k with Swap => true | _ => (length played =? 1) && negb is_correlated end.

  Notation cost := (expected_cost the_game played me).
  Notation gains := (gain the_game played me).

  Definition cost_within from d (bound : Q -> Q) : Prop :=
    forall sign, is_sign sign -> nearly (fun _ : unit => True) (fun _ n => sign * cost from d n - bound sign).

  Definition is_start (from : start) : Prop := match from with None => True | Some (time, s) => anywhere = true /\
    opens time s end.

  Definition gained from (y : Q) : Prop :=
    exists d, deviates the_game me k from d /\ nearly (fun _ : unit => True) (fun _ n => gains from d n - y).

  Definition never_gained (y : Q) : Prop :=
    nearly (fun x : start * deviation => is_start (fst x) /\ is_some (fst x) = anywhere /\
        deviates the_game me k (fst x) (snd x))
           (fun x n => y - gains (fst x) (snd x) n).

  Definition sound_shown (worst : start) (s : shown) : Prop :=
    cost_within None obedient (cost_bound s) /\ never_gained (gap_from_above s) /\ is_start worst /\
    forall y, In y (gap_from_below s) -> gained worst y.

  Context {ok : sound_seat}.

  Lemma cost_by_shares from d n : cost from d n ==
    sum (below (length played)) (fun t => shares t * mean (first_states the_game from) (pays the_game me (profile_at t)
        d n (first_step from) [])).
  Proof. apply (shares_mean (fun p => mean _ (pays the_game me p d n (first_step from) []))). Qed.

  Lemma first_states_open from s q : is_start from -> In (s, q) (first_states the_game from) ->
    opens (first_step from) s /\ 0 <= q.
  Proof.
    destruct from as [[time s']|]; simpl; [now intros [_ ?] [[= <- <-]|[]]|].
    intros _ H. split; [eapply initial_opens|eapply Qlt_le_weak, initial_spec]; eauto.
  Qed.

  (** A mean over the list and the first states. *)
  Definition overall from (x : nat -> nat -> nat -> Q) : Q :=
    sum (below (length played)) (fun t => shares t * mean (first_states the_game from)
        (x t (step_at (first_step from)))).

  Definition overall_excess ro f adv from d n : Q :=
    overall from (fun t h => excess ro (profile_at t) (member_advantages f adv t) d n h []).

  Lemma overall_zero from x : is_start from ->
    (forall t s, (t < length played)%nat -> opens (first_step from) s -> x t (step_at (first_step from)) s == 0) ->
      overall from x == 0.
  Proof.
    intros Hfrom H. apply sum_zero. intros t ?%in_below.
    rewrite (mean_ext _ _ (fun _ => 0)), (linear_zero (mean _)); [ring|].
    intros s q []%first_states_open; auto.
  Qed.

  Lemma list_excess_eq f adv d n : whole_list f -> list_excess k f adv d n == overall_excess (role_for k) f adv None d
    n.
  Proof. intros [E Hwho]. unfold list_excess, total_excess. rewrite E. apply sum_ext. intros. now rewrite Hwho. Qed.

  Lemma valued_overall ro f options adv potential sign : valued ro f options adv potential -> is_sign sign ->
    nearly (fun x : start * deviation => let (from, d) := x in
              is_start from /\ legal the_game me (first_step from) d /\ suits ro d /\
                keeps ro (first_step from) (on_menu options) d)
           (fun x n => let (from, d) := x in sign * (cost from d n - overall_excess ro f adv from d n) -
               overall from (potential sign)).
  Proof.
    intros Hvalued Hsign. eapply nearly_weaken.
    - apply (nearly_sum (below (length played)) _ shares (fun t (x : start * deviation) n => let (from, d) := x in
        mean (first_states the_game from) (fun s =>
          sign * (pays the_game me (profile_at t) d n (first_step from) [] s -
                  excess ro (profile_at t) (member_advantages f adv t) d n (step_at (first_step from)) [] s) -
          potential sign t (step_at (first_step from)) s))).
      intros t Ht%in_below. split; [apply shares_nonneg|].
      destruct (potential_sound _ _ _ _ _ Hvalued sign t Hsign Ht) as (slack & ? & H).
      exists slack. split; auto. intros [from d] n [Hfrom ?].
      rewrite <- (mean_constant (first_states the_game from) (slack n)) by (destruct from as [[]|];
          [apply mean_sure|apply initial_spec]).
      rewrite <- (linear_plus (mean _)). apply mean_nonneg. intros s q []%first_states_open; auto. split; auto.
      now apply (H (first_step from, s, d)).
    - intros [from d] n _. rewrite cost_by_shares. unfold overall_excess, overall. gather (sum (below (length played))).
      apply sum_le. intros t _.
      rewrite (linear_minus (mean _)), (linear_scale (mean _)), (linear_minus (mean _)). lra.
  Qed.

  (** The cost of a deviation that keeps to a menu of one action. *)
  Lemma single_cost ro f action adv potential sign (d : start -> deviation) :
    valued ro f (fun h s => [action h s]) adv potential -> is_sign sign ->
    (forall from, legal the_game me (first_step from) (d from) /\ suits ro (d from) /\
                  keeps ro (first_step from) (on_menu (fun h s => [action h s])) (d from)) ->
    nearly is_start (fun from n => sign * cost from (d from) n - overall from (potential sign)).
  Proof.
    intros Hvalued Hsign Hd. apply (nearly_imply _ _ _ _ (valued_overall _ _ _ _ _ _ Hvalued Hsign)).
    intros from n Hfrom.
    exists (from, d from). split; auto. unfold overall_excess.
    rewrite (overall_zero from (fun t h => excess _ _ _ _ n h [])); auto; [lra|].
    intros. eapply single_excess; eauto; apply Hd.
  Qed.

  Lemma followed_cost f adv potential sign : valued Obeys f (any_choice Obeys) adv potential -> is_sign sign ->
    nearly is_start (fun from n => sign * cost from obedient n - overall from (potential sign)).
  Proof.
    intros Hvalued Hsign.
    apply (single_cost Obeys f (fun _ _ => O) adv potential sign (fun _ => obedient) Hvalued Hsign).
    intros from. split; [apply (obedient_legal Obeys)|]. split; [easy|apply (keeps_any Obeys)].
  Qed.

  Lemma within_by_potential from d potential bound : is_start from ->
    (forall sign, is_sign sign -> nearly is_start (fun from n => sign * cost from (d from) n -
        overall from (potential sign))) ->
    (forall sign, is_sign sign -> bound sign <= overall from (potential sign)) -> cost_within from (d from) bound.
  Proof.
    intros Hfrom H Hbound sign Hsign. apply (nearly_imply _ _ _ _ (H sign Hsign)). intros _ n _. exists from.
    specialize (Hbound sign Hsign).
    split; auto. lra.
  Qed.

  Lemma gained_by_costs from d followed y : cost_within from obedient followed -> deviates the_game me k from d ->
    nearly (fun _ : unit => True) (fun _ n => -1 * cost from d n - y) -> gained from (followed 1 + y).
  Proof.
    intros Hfollowed Hd H. exists d. split; auto. apply (nearly_both _ _ _ _ _ _ (Hfollowed 1 (or_introl eq_refl)) H).
    intros _ n _. exists tt, tt. unfold gain. repeat split. lra.
  Qed.

  Lemma gained_zero from : is_start from -> can_follow = true -> gained from 0.
  Proof.
    intros Hfrom H.
    assert (Hcases : k = Swap \/ (length played =? 1) && negb is_correlated = true) by (unfold can_follow in H;
        destruct k; auto).
    unfold gained. destruct Hcases as [->|Hone].
    - exists obedient. split; [|apply nearly_always; intros; unfold gain; lra].
      split; [|apply (obedient_legal Obeys)]. now intros past past' s own own' _ ->.
    - clear H. reflect. assert (Hp : In (profile_at 0) played) by (apply profile_played; lia).
      exists (own_rows (profile_at 0) (first_step from)).
      split; [split; [now apply own_rows_kind|now apply own_rows_legal]|].
      apply nearly_always. intros _ n _. unfold gain. rewrite !cost_by_shares, H, !(sum_one O).
      rewrite (mean_ext _ (pays _ _ _ (own_rows _ _) _ _ _) (pays the_game me (profile_at 0) obedient n
          (first_step from) [])); [lra|].
      intros s q [Hopens _]%first_states_open; auto.
      pose proof (own_rows_pays _ (first_step from) Hp H0 n [] _ s (now_start Obeys _ (proj1 Hopens))
          (opens_spot _ _ Hopens)) as E.
      simpl in E. now rewrite Nat.add_0_r in E.
  Qed.

  Section Informed.
    Context {f : family} {adv : class_advantages} {potential : potentials} (Hf : sound_family (role_for k) f) (Hwhole :
        whole_list f).
    Hypothesis Hvalued : valued (role_for k) f (any_choice (role_for k)) adv potential.

    Lemma informed_cost sign : is_sign sign ->
      nearly (fun x : start * deviation => is_start (fst x) /\ deviates the_game me k (fst x) (snd x))
        (fun x n => sign * (cost (fst x) (snd x) n - overall_excess (role_for k) f adv (fst x) (snd x) n) -
            overall (fst x) (potential sign)).
    Proof.
      intros Hsign. apply (nearly_imply _ _ _ _ (valued_overall _ _ _ _ _ _ Hvalued Hsign)).
      intros [from d] n (? & ? & ?).
      exists (from, d). split; [|apply Qle_refl]. auto using kind_suits, keeps_any.
    Qed.

    (** F↑ - I↓ - E↓ *)
    Theorem upper_from_start followed informed y : anywhere = false -> cost_within None obedient followed ->
      informed <= at_start (potential 1) -> excess_at_least k f adv y -> never_gained (- followed (-1) - informed - y).
    Proof.
      intros Hhere Hfollowed Hinformed Hy.
      assert (H : nearly (deviates the_game me k None) (fun d n => cost None d n - informed - y)).
      { apply (nearly_both _ _ _ _ _ _ (informed_cost 1 (or_introl eq_refl)) Hy). intros d n Hd. exists (None, d), d.
        do 2 (split; [easy|]).
        rewrite list_excess_eq by auto. cbn [fst snd].
        change (overall None (potential 1)) with (at_start (potential 1)). lra. }
      apply (nearly_both _ _ _ _ _ _ (Hfollowed (-1) (or_intror eq_refl)) H).
      intros [[from|] d] n (_ & E & Hd); [now rewrite Hhere in E|].
      exists tt, d. unfold gain. cbn [fst snd]. do 2 (split; [easy|]). lra.
    Qed.

    (** F↓ - I↑ - E↑ *)
    Theorem lower_from_start followed informed z : cost_within None obedient followed ->
      informed <= at_start (potential (-1)) -> excess_attained k f adv z -> gained None (followed 1 + (informed - z)).
    Proof.
      intros Hfollowed Hinformed (d & Hd & Hz). apply (gained_by_costs _ d); auto.
      apply (nearly_imply _ _ _ _ (informed_cost (-1) (or_intror eq_refl))). intros _ n _. exists (None, d).
      split; [easy|].
      specialize (Hz n). rewrite list_excess_eq in Hz by auto. cbn [fst snd].
      change (overall None (potential (-1))) with (at_start (potential (-1))). lra.
    Qed.

    (** With one class, every deviator is informed. *)
    Lemma one_class_attains : (class_count f 0 <= 1)%nat -> excess_attained k f adv 0.
    Proof.
      intros Hone. exists (greedy k f adv 0). split; [apply (by_rule_deviates k None)|]. intros n.
      rewrite list_excess_eq by auto.
      unfold overall_excess. rewrite overall_zero; try easy. intros t s Ht Hs.
      apply (greedy_excess _ _ _ potential); auto.
      intros h Hh. assert (class_count f h <= 1)%nat.
      { induction h as [|h IH]; auto. replace (S h) with (after h) by (unfold after; lia).
        apply (one_class_stays Hf), IH. lia. }
      destruct Hwhole as [E _]. pose proof (class_lt _ _ Hf h t). pose proof (class_lt _ _ Hf h 0). lia.
    Qed.

    (** ** The rule [perfect] *)

    Context {followers : family} {followed_adv : class_advantages} {followed : potentials} (Hfollowed :
        valued Obeys followers (any_choice Obeys) followed_adv followed).
    Hypotheses (Hanywhere : anywhere = true) (Hone : length played = 1%nat).

    Lemma overall_one time s x : overall (Some (time, s)) x == x O (step_at time) s.
    Proof.
      rewrite <- (shares_constant (x O (step_at time) s)). unfold overall. rewrite Hone, !(sum_one O). simpl.
      now rewrite mean_sure.
    Qed.

    Theorem upper_anywhere y : (forall h s, spot h s -> - y <= followed (-1) O h s + potential 1 O h s) ->
      never_gained y.
    Proof.
      intros Hy.
      apply (nearly_both _ _ _ _ _ _ (followed_cost _ _ _ (-1) Hfollowed (or_intror eq_refl))
          (informed_cost 1 (or_introl eq_refl))).
      intros [[[time s]|] d] n (Hstart & E & Hd); [|now rewrite Hanywhere in E].
      exists (Some (time, s)), (Some (time, s), d). do 2 (split; [easy|]).
      unfold gain, overall_excess. cbn [fst snd] in *. rewrite !overall_one.
      specialize (Hy _ _ (opens_spot _ _ (proj2 Hstart))).
      pose proof (member_excess_nonneg Hf Hvalued d time 0 n s (proj2 Hd) ltac:(destruct Hwhole; lia) (proj2 Hstart))
        as Hexcess.
      rewrite (proj2 Hwhole) in Hexcess. unfold profile_at. lra.
    Qed.

    Lemma spot_starts h s : spot h s -> is_start (Some (h, s)) /\ step_at h = h.
    Proof.
      intros [Hh Hs]. assert (E : step_at h = h) by (unfold step_at; lia).
      repeat split; auto; [now right|now rewrite E].
    Qed.

    Theorem lower_anywhere h s y : spot h s -> y <= followed 1 O h s + potential (-1) O h s -> gained (Some (h, s)) y.
    Proof.
      intros [Hstart E]%spot_starts Hy. pose proof (by_rule_deviates k (Some (h, s))) as Hd. exists (greedy k f adv h).
      split; [apply Hd|].
      apply (nearly_both _ _ _ _ _ _ (followed_cost _ _ _ 1 Hfollowed (or_introl eq_refl))
          (informed_cost (-1) (or_intror eq_refl))).
      intros _ n _. exists (Some (h, s)), (Some (h, s), greedy k f adv h). split; auto.
      split; [split; [auto|apply Hd]|].
      unfold gain, overall_excess. cbn [fst snd].
      rewrite !overall_one, (greedy_excess _ _ _ potential), E; auto; [lra|lia|apply Hstart].
    Qed.
  End Informed.
End Gap.
