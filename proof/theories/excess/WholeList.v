(** * The decision problem of the whole list *)

Require Export Reduction.

Section WholeList.
  Context {st : seat}.

  Definition recipe_for k f land adv : recipe :=
    {| its_kind := k; its_family := f; its_land := land; its_advantages := adv; its_discount := gamma;
       member_weight := shares; radix := match k with Swap => most_actions | _ => O end |}.

  Context {ok : sound_seat} {k : kind} {f : family} {adv : class_advantages} {potential : potentials}.
  Hypotheses (Hf : sound_family (role_for k) f) (Hvalued : valued (role_for k) f (any_choice (role_for k)) adv
      potential).

  Lemma recipe_for_sound land : sound_territory land -> sound_recipe (recipe_for k f land adv).
  Proof.
    split; simpl; auto using shares_nonneg.
    - pose proof gamma_range. lra.
    - intros ->. apply most_actions_ge.
    - intros. now apply Hvalued, in_below.
    - intros h s r c here. destruct (advantage_zero _ _ _ _ _ Hvalued h s r c here) as (a & ?%in_below & ?). eauto.
  Qed.

  Lemma member_excess_nonneg d start t n s : legal the_game me start d -> (t < members f)%nat -> opens start s ->
    0 <= excess (role_for k) (who f t) (member_advantages f adv t) d n (step_at start) [] s.
  Proof.
    intros Hlegal Ht Hopens. rewrite <- (Qmult_1_l (excess _ _ _ _ _ _ _ _)).
    apply (excess_sign _ 1 _ _ _ start); auto using opens_spot; [now apply Hf| |apply (now_start Obeys), Hopens].
    intros past h s' r a q _ here _ _. rewrite Qmult_1_l. now apply Hvalued, in_below, effective_lt.
  Qed.

  Lemma mean_excess_nonneg d t n : legal the_game me 0 d -> (t < members f)%nat ->
    0 <= mean (initial the_game) (excess (role_for k) (who f t) (member_advantages f adv t) d n 0 []).
  Proof.
    intros. apply mean_nonneg. intros s q Hs. split; [eapply Qlt_le_weak, initial_spec, Hs|].
    apply (member_excess_nonneg d 0); eauto using initial_opens.
  Qed.

  (** Profiles of one class give the same excess. *)
  Lemma excess_by_class d t t' n : of_kind k me d -> legal the_game me 0 d -> (t < members f)%nat ->
    (t' < members f)%nat ->
    forall past h s, now 0 past h -> spot h s -> class_of f h t = class_of f h t' ->
    excess (role_for k) (who f t) (member_advantages f adv t) d n h past s ==
    excess (role_for k) (who f t') (member_advantages f adv t') d n h past s.
  Proof.
    intros Hd Hlegal Ht Ht'. induction n as [|n IH]; intros past h s Hnow here E; [easy|].
    apply sum_below_ext. intros r Hr. apply mean_ext. intros a q [Ha _]%(chosen_spec _ _ _ _ _ _ _ Hlegal Hnow here Hr).
    pose proof (ahead_in_game _ (recipe_for_sound _ everywhere_sound) d n) as Hahead.
    cbn [recipe_for its_kind its_family its_advantages] in Hahead.
    rewrite !Hahead by auto. unfold member_advantages at 1 3. rewrite E. apply Qplus_comp, Qmult_comp; try easy.
    apply weigh_ext. intros j [Hj _]%(in_base _ here); auto. apply mean_ext.
    intros s' q' (? & ? & _)%(onward_spec here).
    - apply IH; auto using (now_after Obeys). now rewrite !(class_after _ _ Hf), E.
    - apply (act_joint _ here); auto. eapply Nat.lt_le_trans; [apply effective_lt|apply choices_range]; auto.
  Qed.
End WholeList.
