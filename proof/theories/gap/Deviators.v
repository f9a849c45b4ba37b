(** * Three deviations that need no plan

    One plays a rule by step and state. One is the informed best response, which is such a rule. And
    one draws from the player's own rows, and so does as well as following the list. *)

Require Export Excess.

Section Deviators.
  Context {st : seat} {ok : sound_seat}.

  (** [action] is by step, state and prompt. *)
  Definition by_rule k (start : nat) (action : nat -> nat -> nat -> nat) : deviation := fun past s own =>
    let h := step_at (start + length past) in
    [(effective (role_for k) h s (action h s (match k with Swap => own | _ => O end)), 1)].

  Lemma by_rule_deviates k from action : deviates the_game me k from (by_rule k (first_step from) action).
  Proof.
    split.
    - apply (by_step_of_kind k (fun time s r => let h := step_at (first_step from + time) in
          [(effective (role_for k) h s (action h s r), 1)])).
    - apply (sure_legal Obeys _ (fun past s own => effective _ _ s _)). intros past h s own [_ ->] here.
      eapply Nat.lt_le_trans; [apply effective_lt|apply choices_range]; auto.
  Qed.

  Lemma by_rule_keeps k start action (allowed : nat -> nat -> nat -> nat -> Prop) :
    (forall h s r, spot h s -> allowed h s r (effective (role_for k) h s (action h s r))) ->
    keeps (role_for k) start allowed (by_rule k start action).
  Proof.
    intros H past h s r a q [_ ->] here Hr. rewrite chosen_as_is. intros [[= <- _]|[]].
    rewrite (effective_id _ here) by now apply effective_lt.
    replace (match k with Swap => r | _ => O end) with r by (destruct k; simpl in Hr; lia). auto.
  Qed.

  Lemma keeps_any ro start d : keeps ro start (on_menu (any_choice ro)) d.
  Proof. intros past h s r a q _ here _ _. now apply in_below, effective_lt. Qed.

  (** The best response to the first profile. *)
  Definition greedy k f (adv : class_advantages) start : deviation :=
    by_rule k start (fun h s r => best O (any_choice (role_for k) h s) (member_advantages f adv 0 h s r)).

  Lemma greedy_excess k f adv potential t start s n :
    valued (role_for k) f (any_choice (role_for k)) adv potential -> (t < length played)%nat -> opens start s ->
    (forall h, (h <= last)%nat -> class_of f h t = class_of f h 0) ->
    excess (role_for k) (profile_at t) (member_advantages f adv t) (greedy k f adv start) n (step_at start) [] s == 0.
  Proof.
    intros Hvalued Ht Hopens Hclass. apply (excess_zero _ _ _ _ start); auto using profile_played, opens_spot.
    - apply (by_rule_deviates k (Some (start, s))).
    - apply by_rule_keeps. intros h s' r here. unfold member_advantages. rewrite Hclass by apply here.
      assert (Hbest := best_in O (any_choice (role_for k) h s') (adv h s' r (class_of f h 0))
          (below_nonempty _ (proj1 (choices_range _ here)))).
      rewrite (effective_id _ here) by now apply in_below. apply Qle_antisym; [|now apply Hvalued].
      destruct (advantage_zero _ _ _ _ _ Hvalued h s' r (class_of f h 0) here) as (a & ? & <-). now apply best_le.
    - apply (now_start Obeys), Hopens.
  Qed.

  (** With one action on the menu, there is no excess. *)
  Lemma single_excess ro f action adv potential d t start s n :
    valued ro f (fun h s => [action h s]) adv potential -> (t < length played)%nat -> opens start s ->
    legal the_game me start d -> keeps ro start (on_menu (fun h s => [action h s])) d ->
    excess ro (profile_at t) (member_advantages f adv t) d n (step_at start) [] s == 0.
  Proof.
    intros Hvalued Ht Hopens Hlegal Hkeeps.
    apply (excess_zero _ _ _ _ start); auto using profile_played, opens_spot; [|apply (now_start Obeys), Hopens].
    intros past h s' r a q H1 here H2 H3. destruct (Hkeeps _ _ _ _ _ _ H1 here H2 H3) as [<-|[]].
    now destruct (advantage_zero _ _ _ _ _ Hvalued h s' r (class_of f h t) here) as (? & [<-|[]] & ?).
  Qed.

  Definition own_rows (p : profile) (start : nat) : deviation := fun past s _ =>
    let h := step_at (start + length past) in
    map (fun a => (a, nth a (row_in (play_of p h s) me) 0)) (below (own_count h s)).

  Lemma obedient_forgets p n : forall time past s, pays the_game me p obedient n time past s ==
    pays the_game me p obedient n time [] s.
  Proof.
    induction n as [|n IH]; intros; [easy|]. apply sum_ext. intros j _. apply Qmult_comp; [easy|]. apply mean_ext.
    intros.
    apply Qplus_comp, Qmult_comp; try easy. apply mean_ext. intros. now rewrite IH, (IH _ [_]).
  Qed.

  Section OwnRows.
    Variables (p : profile) (start : nat).
    Hypotheses (Hp : In p played) (Hrows : is_correlated = false).

    Lemma own_rows_kind k : of_kind k me (own_rows p start).
    Proof. intros past past' s own own' E%alike_length _. unfold own_rows. now rewrite E. Qed.

    Lemma own_rows_legal : legal the_game me start (own_rows p start).
    Proof.
      intros past s own time count [Hlive%has_step_live Hs] _. destruct (same_step _ Hlive) as [E _]. unfold own_rows.
      fold time.
      assert (here : spot (step_at time) s) by (split; [unfold step_at; lia|unfold size; now rewrite <- E]).
      replace count with (own_count (step_at time) s) by (unfold count, own_count, counts, state_at; now rewrite E).
      pose proof (play_valid here p Hp) as Hvalid. destruct (uncorrelated p _ _ Hrows Hp here) as [rows Erows].
      rewrite Erows in *.
      destruct (valid_rows_nth _ _ Hvalid me (me_counted here)) as [Hnonneg Hsum]. split.
      - unfold mean. rewrite sum_map. etransitivity; [|apply Hsum]. apply sum_ext. intros. simpl. ring.
      - now intros a q (? & [= <- <-] & ?%in_below)%in_map_iff.
    Qed.

    Lemma own_rows_pays n : forall past h s, now start past h -> spot h s ->
      pays the_game me p (own_rows p start) n (start + length past) past s == pays the_game me p obedient n
        (start + length past) [] s.
    Proof.
      induction n as [|n IH]; intros past h s Hnow here; [easy|]. pose proof Hnow as [Hlive Eh].
      set (time := (start + length past)%nat) in *.
      rewrite (pays_step Unprompted), (pays_step Obeys) by (auto; (now rewrite <- Eh) || easy || apply own_rows_kind).
      cbn [prompts chosen base act]. rewrite !(sum_one O), mean_sure. unfold own_rows at 1. fold time. rewrite <- Eh.
      pose proof (play_valid here p Hp) as Hvalid. destruct (uncorrelated p _ _ Hrows Hp here) as [rows Erows].
      rewrite Erows in *.
      set (g := backup 1 (pays the_game me p obedient n (S time) []) h s).
      rewrite (weigh_ext _ _ _ g) by (intros; unfold g, backup;
          now rewrite (linear_ext (mean _) _ _ (obedient_forgets _ _ _ _))).
      rewrite (weigh_by_prompt Prompted here). unfold mean at 1. rewrite sum_map. apply sum_below_ext. intros a Ha.
      cbn [fst snd row_in].
      rewrite (weigh_ext _ (base Prompted h s a) _ (fun j => g (set me a j)))
        by (intros j [_ <-]%(in_base Prompted here); auto; simpl; now rewrite set_nth).
      cbn [base]. unfold full. rewrite weigh_prompt; auto using me_counted; [|intros ? ?; now rewrite set_set].
      apply Qmult_comp; [easy|]. apply weigh_ext. intros j Hj. apply Qplus_comp, Qmult_comp; try easy. apply mean_ext.
      intros s' q (? & ? & _)%(onward_spec here); [|now apply set_joint]. unfold time. rewrite <- Nat.add_succ_r.
      apply (IH (_ :: past) (after h)); auto using (now_after Obeys).
    Qed.
  End OwnRows.
End Deviators.
