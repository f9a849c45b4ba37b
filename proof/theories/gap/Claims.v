(** * From what is shown to what is claimed *)

Require Export Checker.

(** Nothing is paid after a finite horizon. *)
Lemma pays_settles g i p d steps : horizon g = Some steps -> forall n m step past s,
  (step < steps <= step + n)%nat -> (steps <= step + m)%nat -> pays g i p d n step past s == pays g i p d m step past s.
Proof.
  intros E. induction n as [|n IH]; intros [|m] step past s Hn Hm; try lia. apply sum_ext. intros j _.
  apply Qmult_comp; [easy|]. apply mean_ext. intros a _ _. apply Qplus_comp, Qmult_comp; try easy.
  unfold successors, has_step. rewrite E. destruct (Nat.ltb_spec (S step) steps); [|easy]. apply mean_ext. intros.
  apply IH; lia.
Qed.

Lemma cost_settles g profiles i from d steps n : horizon g = Some steps -> (first_step from < steps <= n)%nat ->
  expected_cost g profiles i from d n == expected_cost g profiles i from d steps.
Proof.
  intros E H. apply Qdiv_comp; [|easy]. apply sum_ext. intros p _. apply Qmult_comp; [easy|]. apply mean_ext. intros.
  apply (pays_settles _ _ _ _ _ E); lia.
Qed.

Lemma cost_of_positive g profiles i from d n : (forall p, In p profiles -> 0 <= weight p) ->
  expected_cost g profiles i from d n == expected_cost g (positive_part profiles) i from d n.
Proof.
  intros H. unfold expected_cost, positive_part. rewrite !sum_filter.
  apply Qdiv_comp; apply sum_ext; intros p ?%H; destruct (less_spec 0 (weight p)); try easy; setoid_replace (weight p)
    with 0; lra.
Qed.

Lemma nearly_holds {X} g (domain : X -> Prop) f (P : nat -> Q -> Prop) : nearly domain f ->
  (forall steps x n, horizon g = Some steps -> domain x -> (steps <= n)%nat -> f x n == f x steps) ->
  (forall n slack, (forall x, domain x -> 0 <= f x n + slack) -> P n slack) -> holds g P.
Proof.
  intros Hnearly Hsettles H. unfold holds. destruct (horizon g) as [steps|].
  - apply H. intros x Hx. rewrite Qplus_0_r. apply (nearly_settled _ _ _ _ Hnearly Hx). auto.
  - destruct Hnearly as (slack & ? & ?). eauto.
Qed.

Section Claims.
  Context {st : seat} {ok : sound_seat}.

  Lemma start_iff c from : is_some (worst c) = anywhere -> may_start the_game c from <-> is_start from /\ is_some from =
    anywhere.
  Proof.
    unfold may_start, is_start, has_state, opens. intros <-.
    destruct (worst c), from as [[time s]|]; simpl; try tauto; try easy.
    rewrite has_step_live.
    split; [intros [Hlive ?]|intros [(_ & Hlive & ? & _) _]]; destruct (same_step _ Hlive) as [E _];
      unfold size in *; rewrite E in *; tauto.
  Qed.

  Lemma start_in_horizon from steps : is_start from -> horizon the_game = Some steps -> (first_step from < steps)%nat.
  Proof.
    intros H E. pose proof steps_fit as Hsteps. rewrite E in Hsteps. destruct from as [[time s]|]; simpl; [|lia].
    destruct H as (_ & [Hlive|] & _); [unfold endless in Hlive; now rewrite E in Hlive|lia].
  Qed.

  Theorem shown_is_true profiles k c s : played = positive_part profiles -> (forall p, In p profiles -> 0 <= weight p)
    ->
    is_some (worst c) = anywhere -> sound_shown k (worst c) s -> claim_follows the_game c s = true ->
      true_claim the_game profiles me k c.
  Proof.
    intros Eplayed Hweights Hworst (Hcost & Hupper & Hstart & Hlower) H. unfold claim_follows in H. reflect.
    assert (Ecost : forall from d n, expected_cost the_game profiles me from d n == expected_cost the_game played me
        from d n).
    { intros. rewrite Eplayed. now apply cost_of_positive. }
    assert (Hsettles : forall steps from d n, horizon the_game = Some steps -> is_start from -> (steps <= n)%nat ->
      expected_cost the_game played me from d n == expected_cost the_game played me from d steps).
    { intros. apply cost_settles; auto using start_in_horizon. }
    split; [|split; [|split]].
    - assert (Hboth : nearly is_sign (fun sign n => sign * expected_cost the_game played me None obedient n -
          cost_bound s sign)).
      { destruct (Hcost 1 (or_introl eq_refl)) as (a & Ha & Hplus), (Hcost (-1) (or_intror eq_refl))
            as (b & Hb & Hminus).
        exists (fun n => Qmax (a n) (b n)). split.
        - intros e He. destruct (Ha e He) as [N HN], (Hb e He) as [M HM]. exists (N + M)%nat. intros.
          apply Q.max_lub; [apply HN|apply HM]; lia.
        - intros sign n Hsign. specialize (Hplus tt n I). specialize (Hminus tt n I).
          pose proof (Q.le_max_l (a n) (b n)). pose proof (Q.le_max_r (a n) (b n)). destruct Hsign; subst sign; lra. }
      apply (nearly_holds _ _ _ _ Hboth); [intros; now rewrite (Hsettles steps None _ n)|]. intros n slack Hslack.
      pose proof (Hslack 1 (or_introl eq_refl)). pose proof (Hslack (-1) (or_intror eq_refl)).
      unfold value. rewrite Ecost. apply Qabs_Qle_condition. destruct (in_rewards the_game); lra.
    - apply (nearly_holds _ _ _ _ Hupper); [intros steps x n ? [? _] ?; unfold gain;
          now rewrite !(Hsettles steps _ _ n)|].
      intros n slack Hslack from d [? ?]%start_iff Hd; auto. specialize (Hslack (from, d)). unfold gain in *.
      rewrite !Ecost.
      cbn [fst snd] in Hslack. lapply Hslack; [lra|auto].
    - now apply start_iff.
    - match goal with H : existsb _ _ = true |- _ => apply existsb_exists in H as (y & (d & Hd & Hgain)%Hlower & ?) end.
      reflect.
      exists d. split; auto.
      apply (nearly_holds _ _ _ _ Hgain); [intros; unfold gain; now rewrite !(Hsettles steps _ _ n)|].
      intros n slack Hslack. specialize (Hslack tt I). unfold gain in *. rewrite !Ecost. lra.
  Qed.
End Claims.

Lemma seat_for_sound g profiles perfect i proof final : let st := seat_for g profiles perfect i final in
  last_step g profiles proof = Accept final -> seat_fits = true -> sound_seat.
Proof.
  intros st H Hfits. unfold last_step in H. passed H as Hone.
  assert (Hcases : horizon g = Some (S final) \/
                   horizon g = None /\ stationary g = true /\ forall p, In p (positive_part profiles) ->
                     (listed p <= final)%nat).
  { destruct (horizon g) as [[|steps]|], (claimed_tail proof); try easy; [injection H as <-; auto|].
    passed H as Htail. injection H as <-. reflect. right. repeat split; auto. intros. apply Nat.leb_le. auto. }
  split; auto; unfold endless; simpl; destruct Hcases as [->|(-> & -> & ?)]; simpl; auto.
  destruct (stationary g); auto.
  destruct (le_lt_dec final (list_max (map listed (positive_part profiles)))); [left; split; auto; lia|].
  right. repeat split; [lia|]. intros p Hp%(in_map listed). rewrite Nat.min_l by lia.
  now apply list_max_ge.
Qed.

Theorem player_sound g profiles k perfect i proof s :
  show g profiles k perfect i proof = Accept s -> claim_follows g (its_claim proof) s = true ->
  is_some (worst (its_claim proof)) = perfect /\ true_claim g profiles i k (its_claim proof).
Proof.
  unfold show. intros H Hclaim. gave H as final Hfinal. set (st := seat_for g profiles perfect i final) in *.
  passed H as Hheader. passed H as Hquestion.
  apply andb_prop in Hheader as [Hweights Hfits], Hquestion as [Hworst%eqb_prop Hperfect].
  pose proof (seat_for_sound _ _ perfect i _ _ Hfinal Hfits) as ok. fold st in ok. split; auto.
  assert (Hquestion : fits_question (worst (its_claim proof))) by (split; auto; intros E; rewrite E in Hperfect;
      simpl in Hperfect; now reflect).
  apply (shown_is_true (st := st) profiles k _ s); auto.
  - reflect. intros. apply at_most_true. auto.
  - destruct (its_estimate proof); [eapply show_estimated_sound|apply show_exactly_sound]; eauto.
Qed.

Lemma check_from_sound g profiles k perfect remaining : forall first found, check_from g profiles k perfect first
  remaining = Valid found ->
  forall i proof, nth_error remaining i = Some proof ->
  is_some (worst (its_claim proof)) = perfect /\ true_claim g profiles (first + i) k (its_claim proof).
Proof.
  induction remaining as [|proof others IH]; intros first found H [|i] proof' E; try easy; cbn [check_from nth_error] in
    *;
    destruct (show _ _ _ _ _ _) as [s|] eqn:Hshow; try easy; destruct (claim_follows _ _ _) eqn:Hclaim; try easy.
  - injection E as <-. rewrite Nat.add_0_r. eapply player_sound; eauto.
  - destruct (check_from _ _ _ _ _ others) eqn:Hothers; [|easy]. rewrite <- Nat.add_succ_comm. eauto.
Qed.
