(** * E↓ and E↑, from a plan and a proof *)

Require Export Certificate.

Section Excess.
  Context {st : seat} (k : kind) (f : family) (land : territory) (adv : class_advantages).

  Definition is_markov_kind : bool := match k with Markov => true | _ => false end.

  Definition plan_bounds {pb : problem} (m : measure) (p : option plan) : checked (list Q) :=
    match p with
    | None => Accept []
    | Some p => obtain g <- check_plan m is_markov_kind p; Accept [plan_bound m g]
    end.

  (** E↓, and each E↑. [is_exact] says whether the advantages are the true ones. *)
  Definition check_excess (is_exact : bool) (p : option plan) (proof : argument) : checked (Q * list Q) :=
    let pb := reduced (recipe_for k f land adv) in
    match proof with
    | ByExpanding =>
      require is_exact by RuleResidual;
      match p with
      | None => Reject RulePlan
      | Some p =>
        obtain g <- check_plan (pb := pb) Exactly is_markov_kind p;
        require expands (pb := pb) g by RuleExpand;
        let y := plan_bound (pb := pb) Exactly g in Accept (y, [y])
      end
    | ByPoints proof =>
      obtain least <- check_points (pb := pb) proof;
      obtain attained <- plan_bounds (pb := pb) (InUnits (two_to (points_unit proof))) p;
      Accept (least, attained)
    | ByGrid proof =>
      require negb is_markov_kind by RuleQuestion;
      obtain ends <- check_grid (pb := pb) proof;
      obtain attained <- plan_bounds (pb := pb) (InUnits (two_to (grid_unit proof))) p;
      Accept (fst ends, snd ends :: attained)
    | ByBranches proof =>
      require is_markov_kind && negb endless by RuleQuestion;
      obtain least <- check_branches (pb := pb) is_exact proof;
      obtain attained <- plan_bounds (pb := pb) (if is_exact then Exactly else InUnits (two_to (branches_unit proof)))
        p;
      Accept (least, attained)
    end.

  Definition list_excess : deviation -> nat -> Q := total_excess (role_for k) f adv shares.
  Definition excess_at_least (y : Q) : Prop := nearly (deviates the_game me k None) (fun d n => list_excess d n - y).
  Definition excess_attained (z : Q) : Prop := exists d, deviates the_game me k None d /\ forall n, list_excess d n <=
    z.

  Context {ok : sound_seat} {potential : potentials}.
  Hypotheses (Hf : sound_family (role_for k) f) (Hland : sound_territory land).
  Hypothesis Hvalued : valued (role_for k) f (any_choice (role_for k)) adv potential.
  Notation Hrc := (recipe_for_sound Hf Hvalued land Hland).
  #[local] Instance list_problem : problem := reduced (recipe_for k f land adv).
  #[local] Instance list_soundness : sound_problem := reduced_sound _ Hrc.

  Lemma list_excess_nonneg d n : legal the_game me 0 d -> 0 <= list_excess d n.
  Proof.
    intros. apply sum_nonneg. intros t ?%in_below. apply Qmult_le_0_compat; [apply shares_nonneg|].
    now apply (mean_excess_nonneg Hf Hvalued).
  Qed.

  Lemma plan_attained m p g : 0 < unit_of m -> check_plan m is_markov_kind p = Accept g ->
    excess_attained (plan_bound m g).
  Proof.
    intros Hm H. destruct is_markov_kind eqn:E.
    - eapply (policy_is_deviation _ Hrc eq_refl), (markov_plan_sound m Hm _ _ _ H eq_refl).
    - eapply (strategy_is_deviation _ Hrc eq_refl), (plan_sound m Hm _ _ _ H). unfold is_markov_kind in E. simpl.
      now destruct k.
  Qed.

  Lemma plan_bounds_sound m p l : 0 < unit_of m -> plan_bounds m p = Accept l -> forall z, In z l -> excess_attained z.
  Proof.
    intros Hm H. destruct p as [p|]; simpl in H; [gave H as g Hg|]; injection H as <-; [|easy]. intros z [<-|[]].
    eauto using plan_attained.
  Qed.

  Theorem check_excess_sound is_exact p proof y l : check_excess is_exact p proof = Accept (y, l) ->
    excess_at_least y /\ forall z, In z l -> excess_attained z.
  Proof.
    unfold check_excess. fold list_problem. intros H. destruct proof as [|proof|proof|proof].
    - passed H as Hexact. destruct p as [p|]; [|easy]. gave H as g Hg. passed H as Hexpands. injection H as <- <-.
      split.
      + apply (excess_bounded_below _ Hrc), (expand_sound g _ _ Hg Hexpands).
      + intros z [<-|[]]. now apply (plan_attained Exactly p).
    - gave H as least Hleast. gave H as attained Hplan. injection H as <- <-. split.
      + apply (excess_bounded_below _ Hrc), (check_points_sound _ _ Hleast).
      + revert Hplan. apply plan_bounds_sound, two_to_positive.
    - passed H as Hkind. gave H as least Hleast. gave H as attained Hplan. injection H as <- <-. split.
      + apply andb_prop in Hkind as [Hkind ?%negb_true_iff]. pose proof list_excess_nonneg as Hnonneg.
        pose proof Hrc as Hsound.
        unfold excess_at_least, list_excess, list_problem, is_markov_kind in *. clear Hplan. destruct k; try easy.
        eapply (check_branches_sound Hsound); eauto.
      + revert Hplan. apply plan_bounds_sound. destruct is_exact; [easy|apply two_to_positive].
    - passed H as Hkind. gave H as [least most] Hgrid. gave H as attained Hplan. injection H as <- <-.
      apply check_grid_sound in Hgrid as [Hbelow [plans Habove]]. split; [apply (excess_bounded_below _ Hrc), Hbelow|].
      intros z [<-|Hz].
      + eapply (strategy_is_deviation _ Hrc eq_refl), Habove. unfold is_markov_kind in Hkind. simpl. now destruct k.
      + revert Hplan z Hz. apply plan_bounds_sound, two_to_positive.
  Qed.
End Excess.
