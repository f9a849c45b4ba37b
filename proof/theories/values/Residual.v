(** * Runs of rounded steps: the rules [residual] and [range] *)

Require Export Stretch.

(** A run's choices by step, class, state, prompt and action; the error ε by step and class; and
    its vectors by slot, class and state. *)
Record run := {
  kernel : nat -> nat -> nat -> nat -> nat -> choice;
  error : nat -> nat -> Q;
  vector : nat -> nat -> nat -> Q }.

Section Residual.
  Context {st : seat} (ro : role) (f : family) (options : menu) (u : Q) (e : ending) (sc : schedule).
  Notation K := (stretch_start sc).
  Notation slots := (K + sweeps sc)%nat.

  Definition kernel_steps : list nat := below (S (Nat.min K last)).

  Definition kernels : nat -> nat -> nat -> nat -> nat -> choice :=
    memo kernel_steps (fun k => memo (below (class_count f k)) (fun c => memo (below (size k)) (fun s =>
      memo (below (prompts ro k s)) (fun r => memo (options k s) (choice_of ro u (class_play f k c s) k s r))))).

  (** T̃v, at one state with these choices. *)
  Definition image (choices : nat -> nat -> choice) k s (v : nat -> Q) : Q :=
    sum (below (prompts ro k s)) (fun r => let own := choices r in
        least (options k s) (fun a => rounded_total v (own a))).

  (** The two lost masses, and 5 for each prompt. *)
  Definition state_error (choices : nat -> nat -> choice) k s : Q :=
    2 * sure + sum (below (prompts ro k s)) (fun r =>
      5 - least (options k s) (fun a => weighed (choices r a)) - least (options k s) (fun a => kept (choices r a))).

  (** [source] is the last vector, by class and state. *)
  Definition run_from (source : nat -> nat -> Q) : run :=
    let choices := kernels in
    {| kernel := choices;
       error := memo kernel_steps (fun k => memo (below (class_count f k)) (fun c =>
                  greatest (below (size k)) (fun s => state_error (choices k c s) k s)));
       vector := backward slots source (fun slot later =>
         let k := Nat.min slot K in
         memo (below (class_count f k)) (fun c =>
           let v := later (merged f k c) in let own := choices k c in
           memo (below (size k)) (fun s => image (own s) k s v))) |}.

  Definition in_range (rn : run) : bool :=
    forallb (fun k => all_below (class_count f k) (fun c => all_below (size k) (fun s =>
      all_below (prompts ro k s) (fun r => forallb (fun a => costs_fit (kernel rn k c s r a)) (options k s)))))
      kernel_steps &&
    all_below (S slots) (fun slot => all_below (class_count f slot) (fun c =>
      let v := vector rn slot c in all_below (size slot) (fun s => at_most (Qabs (v s)) value_limit))).

  Definition zero_at_rest (rn : run) : bool :=
    all_below (length played) (fun t => all_below (size last) (fun s =>
      implb (at_rest e t last s) (Qeq_bool (vector rn K (class_of f K t) s) 0))).

  Definition check_run (claimed : nat -> nat -> Q) : checked run :=
    let rn := run_from (if endless then claimed else fun _ _ => 0) in
    require in_range rn by RuleRange;
    require zero_at_rest rn by RuleEnding;
    Accept rn.

  (** ** What a run shows *)

  Variable rn : run.

  Definition vector_at t h : nat -> Q := vector rn (slot sc h) (class_of f h t).

  (** The sum of ε over the steps from a slot on. *)
  Definition errors_from t (first : nat) : Q :=
    sum (seq first (slots - first)) (fun slot => error rn (Nat.min slot K) (class_of f slot t)).

  (** r↓ for the sign 1, and -r↑ for the sign -1. *)
  Definition residual (sign : Q) t : Q :=
    if has_stretch sc then
      let c := class_of f K t in
      let v := vector rn K c in
      let found := least (filter (fun s => negb (at_rest e t K s)) (below (size K)))
                         (fun s => sign * (image (kernel rn K c s) K s v - v s)) - error rn K c in
      if undiscounted || can_end then Qmin found 0 else found
    else 0.

  Definition rounded_initial : distribution := map (fun o => (fst o, bits (snd o))) (initial the_game).

  (** R *)
  Definition rounding t : Q := errors_from t 0 + (sure - mean rounded_initial (fun _ => 1)) + 1.

  (** F↓, I↓ or M↓ for the sign 1, and the negated bound from above for the sign -1. *)
  Definition run_bound (sign : Q) : Q :=
    let w := shares in
    let over x := sum (below (length played)) (fun t => w t * x t) in
    u * (over (fun t => sign * shrink (mean rounded_initial (vector_at t 0)) - rounding t) +
         lowest (over (residual sign)) (weight_ends e sc K)).

  (** Ã *)
  Definition rounded_advantages : class_advantages := fun h s r c =>
    let v := vector rn (slot_after sc h) (merged f h c) in
    let own := kernel rn (Nat.min h K) c s r in
    let lowest := least (options h s) (fun a => rounded_total v (own a)) in
    fun a => u * (rounded_total v (own a) - lowest).

  Definition run_potential (sign : Q) t h s : Q :=
    u * (sign * vector_at t h s - errors_from t 0 + residual sign t * true_weight e sc h).

  (** ** Soundness *)

  Context {ok : sound_seat}.
  Hypotheses (Hf : sound_family ro f) (Hwhole : whole_list f) (He : sound_ending e) (Hsc : sound_schedule sc).
  Hypothesis Hu : 0 < u.
  Hypothesis Hoptions : forall h s, spot h s ->
    options h s <> [] /\ options (Nat.min h K) s = options h s /\
    forall a, In a (options h s) -> (a < own_count h s)%nat.
  Variable claimed : nat -> nat -> Q.
  Hypothesis Haccepted : check_run claimed = Accept rn.

  Lemma accepted : rn = run_from (if endless then claimed else fun _ _ => 0) /\ in_range rn = true /\ zero_at_rest rn =
    true.
  Proof.
    pose proof Haccepted as H. unfold check_run in H. passed H as H1. passed H as H2. injection H as E.
    now rewrite E in *.
  Qed.

  Lemma kernel_eq k c s r a : kernel rn k c s r a = choice_of ro u (class_play f k c s) k s r a.
  Proof. rewrite (proj1 accepted). simpl. unfold kernels. now forget. Qed.

  Lemma error_eq k c : error rn k c = greatest (below (size k)) (fun s => state_error (kernel rn k c s) k s).
  Proof. rewrite (proj1 accepted). simpl. now forget. Qed.

  Lemma vector_step slot c s : (slot < slots)%nat -> let k := Nat.min slot K in
    vector rn slot c s = image (kernel rn k c s) k s (vector rn (S slot) (merged f k c)).
  Proof. intros. rewrite (proj1 accepted). simpl. rewrite backward_step by auto. now forget. Qed.

  Lemma vector_final c s : endless = false -> vector rn slots c s = 0.
  Proof. intros E. rewrite (proj1 accepted). simpl. now rewrite backward_final, E. Qed.

  Lemma errors_nonneg t first : 0 <= errors_from t first.
  Proof. apply sum_nonneg. intros. rewrite error_eq. apply greatest_nonneg. Qed.

  Lemma errors_step t first : (first < slots)%nat ->
    errors_from t first == error rn (Nat.min first K) (class_of f first t) + errors_from t (S first).
  Proof.
    intros. unfold errors_from. replace (slots - first)%nat with (S (slots - S first)) by lia. cbn [seq].
    now rewrite sum_cons.
  Qed.

  Lemma errors_le t first : errors_from t first <= errors_from t 0.
  Proof.
    induction first as [|k IH]; [lra|]. destruct (lt_dec k slots).
    - rewrite (errors_step t k), error_eq in IH by auto.
      match type of IH with greatest ?l ?g + _ <= _ => pose proof (greatest_nonneg l g) end. lra.
    - unfold errors_from at 1. replace (slots - S k)%nat with O by lia. apply errors_nonneg.
  Qed.

  Lemma vector_range slot t s : (slot <= slots)%nat -> (t < length played)%nat -> (s < size slot)%nat ->
    - value_limit <= vector rn slot (class_of f slot t) s <= value_limit.
  Proof.
    intros Hslot Ht Hs. destruct accepted as (_ & [_ H]%andb_prop & _). reflect.
    specialize (H slot ltac:(lia)). reflect. rewrite <- (proj1 Hwhole) in Ht.
    specialize (H _ (class_lt _ _ Hf slot t Ht)). cbv zeta in H. reflect.
    now apply Qabs_Qle_condition, at_most_true, H.
  Qed.

  Lemma vector_rests t h s : (t < length played)%nat -> spot h s -> at_rest e t h s = true -> vector_at t h s == 0.
  Proof.
    intros Ht [_ Hs] Hrest. pose proof Hrest as Hcases. unfold at_rest, undiscounted in Hcases. reflect. subst h.
    destruct accepted as (_ & _ & Hzero). unfold zero_at_rest in Hzero. reflect. specialize (Hzero t Ht). reflect.
    specialize (Hzero s Hs). rewrite Hrest in Hzero. destruct Hsc as [_ Hshape]. rewrite H in Hshape.
    unfold vector_at, slot. rewrite (proj1 Hshape), Nat.leb_refl in *. now apply Qeq_bool_iff.
  Qed.

  Lemma size_slot_after h : (h <= last)%nat -> follows h = true -> size (slot_after sc h) = size (S h).
  Proof.
    intros Hh Hfollows. rewrite <- (size_after h Hfollows).
    destruct (slots_spec e sc He Hsc h Hh) as (_ & _ & E & _ & Hslot & _).
    pose proof (after_le h). unfold size. f_equal. apply same_phase; auto; right; auto.
    rewrite Hslot by auto. unfold slot. destruct (Nat.leb_spec (after h) K); lia.
  Qed.

  Section Step.
    Variables (t h s : nat).
    Hypotheses (Ht : (t < length played)%nat) (here : spot h s).
    Notation k := (Nat.min h K).
    Notation c := (class_of f h t).
    Notation v := (vector rn (slot_after sc h) (merged f h c)).
    Notation play := (play_of (profile_at t) h s).
    Notation first_play := (class_play f k c s).

    Lemma member : (t < members f)%nat.
    Proof. now rewrite (proj1 Hwhole). Qed.

    (** The kernel's step has the same rules as the true one. *)
    Lemma same_kernel : spot k s /\ prompts ro k s = prompts ro h s /\ class_of f k t = c /\
      valid_play (counts h s) first_play /\ seen ro play = seen ro first_play /\
      forall r a, kernel rn k c s r a = choice_of ro u first_play h s r a.
    Proof.
      pose proof here as [Hh Hs]. destruct (slots_spec e sc He Hsc h Hh) as [Hphase _].
      destruct (same_phase k h) as (E & _ & Hplay); auto; try (right; lia).
      assert (there : spot k s) by (split; [lia|unfold size in *; now rewrite E]).
      assert (Ec : class_of f k t = c) by now apply (class_steady _ _ Hf).
      assert (Es : state_at the_game k s = state_at the_game h s) by (unfold state_at; now rewrite E).
      split; auto. split; [unfold prompts, own_count, counts; now rewrite Es|]. split; auto. split; [|split].
      - unfold counts. rewrite <- Es, <- Ec. apply (class_valid Hf); auto. apply Hf, member.
      - rewrite <- Ec, <- (class_alike _ _ Hf), <- Hplay by auto using member, profile_played.
        now rewrite (proj2 Hwhole).
      - intros. rewrite kernel_eq.
        unfold choice_of, rounded_moves, weighted, base, own_cost, outcomes, own_costs, next_table, full, counts.
        now rewrite Es.
    Qed.

    Lemma later_vector : (follows h = true -> v = vector_at t (after h)) /\
      (follows h = false -> forall s', v s' = 0) /\
      forall s', (s' < size (S h))%nat -> - value_limit <= v s' <= value_limit.
    Proof.
      destruct (slots_spec e sc He Hsc h (proj1 here)) as (_ & _ & Hphase & Hslot & Hfollows & Hends & _).
      rewrite <- (class_after _ _ Hf) by apply member.
      assert (Hzero : follows h = false -> forall s', vector rn (slot_after sc h) (class_of f (after h) t) s' = 0).
      { intros [? ->]%Hends s'. now apply vector_final. }
      split; [now intros ->%Hfollows|]. split; auto. intros s' Hs'. destruct (follows h) eqn:E.
      - rewrite <- (class_steady _ _ Hf _ _ t Hphase). apply vector_range; auto. rewrite size_slot_after; auto.
        apply here.
      - rewrite Hzero by auto. unfold value_limit. lra.
    Qed.

    Lemma later_mean j g : g 0 == 0 ->
      mean (outcomes h s j) (fun s' => g (v s')) == mean (onward h s j) (fun s' => g (vector_at t (after h) s')).
    Proof.
      intros Hg. destruct later_vector as (Hfollows & Hends & _). unfold onward.
      destruct (follows h); [now rewrite Hfollows|].
      rewrite mean_nil, (mean_ext _ _ (fun _ => 0)); [apply (linear_zero (mean _))|]. intros. now rewrite Hends.
    Qed.

    Definition gaps (answer : nat -> nat) : Q :=
      sum (below (prompts ro h s)) (fun r => member_advantages f rounded_advantages t h s r
          (effective ro h s (answer r))).

    Lemma image_with_gaps answer : u * image (kernel rn k c s) k s v + gaps answer ==
      u * sum (below (prompts ro h s)) (fun r => rounded_total v (kernel rn k c s r (effective ro h s (answer r)))).
    Proof.
      unfold image, gaps. destruct same_kernel as (_ & -> & _), (Hoptions h s here) as (_ & -> & _).
      gather (sum (below (prompts ro h s))). apply sum_ext. intros. unfold member_advantages, rounded_advantages. ring.
    Qed.

    Lemma step_error sign answer : is_sign sign -> answers ro h s answer ->
      (forall r, (r < prompts ro h s)%nat -> In (effective ro h s (answer r)) (options h s)) ->
      sign * (u * image (kernel rn k c s) k s v + gaps answer) <=
      sign * u * respond ro play h s answer (backup (/ u) (vector_at t (after h)) h s) + u * error rn k c.
    Proof.
      intros Hsign Hanswer Hallowed. destruct same_kernel as (there & Eprompts & Ec & Hvalid & Halike & Ekernel).
      destruct (Hoptions h s here) as (_ & Eoptions & Hlegal).
      rewrite image_with_gaps, respond_effective, (respond_alike ro here _ first_play)
        by auto using backup_by_result, play_valid, profile_played.
      assert (Herror : state_error (kernel rn k c s) k s <= error rn k c).
      { rewrite error_eq. apply (greatest_ge _ (fun s => state_error (kernel rn k c s) k s)), in_below, there. }
      match goal with |- _ * (_ * ?x) <= _ * ?y + _ => enough (sign * x <= sign * y + state_error (kernel rn k c s) k s)
        by nra end.
      unfold state_error, respond.
      rewrite Eprompts, Eoptions, <- (Qmult_1_r (2 * sure)), <- (prompts_total ro here _ Hvalid).
      gather (sum (below (prompts ro h s))). apply sum_below_le. intros r Hr. specialize (Hallowed r Hr).
      set (a := effective ro h s (answer r)) in *.
      pose proof (least_le _ (fun a => weighed (kernel rn k c s r a)) _ Hallowed) as Hweighed.
      pose proof (least_le _ (fun a => kept (kernel rn k c s r a)) _ Hallowed) as Hkept.
      cbv beta in *. rewrite (Ekernel r a) in *.
      eapply Qle_trans; [apply (total_error ro here); auto; [|apply later_vector]|].
      - rewrite <- Ekernel. destruct accepted as (_ & [H _]%andb_prop & _). reflect.
        specialize (H k ltac:(apply in_below; destruct here; lia)). reflect. rewrite <- Ec.
        specialize (H _ (class_lt _ _ Hf k t member)). reflect. specialize (H s (proj2 there)). reflect.
        specialize (H r ltac:(lia)). reflect. apply H. now rewrite Eoptions.
      - rewrite (weigh_ext _ _ _ (fun j => backup (/ u) (vector_at t (after h)) h s (act ro a j))); [lra|].
        intros j _. unfold backup. now rewrite <- (later_mean _ (fun x => x)).
    Qed.

    (** At rest, both sides of the step are 0. *)
    Lemma step_at_rest answer : answers ro h s answer -> resting (profile_at t) (at_rest e t) h s ->
      gaps answer == 0 /\ respond ro play h s answer (backup (/ u) (vector_at t (after h)) h s) == 0.
    Proof.
      intros Hanswer Hresting. destruct same_kernel as (_ & _ & _ & Hvalid & Halike & Ekernel).
      pose proof (play_valid here _ (profile_played t Ht)) as Hown.
      assert (Hnothing : forall g r a, (r < prompts ro h s)%nat -> (a < own_count h s)%nat ->
        (forall j, playable h s play j -> g j == 0) -> weigh first_play (base ro h s r) (fun j => g (act ro a j)) == 0).
      { intros g r a Hr Ha Hg.
        rewrite <- (weigh_alike ro here play); auto; [|unfold act; intros -> ? ?; now rewrite set_set].
        transitivity (weigh play (base ro h s r) (fun _ => 0)); [|apply (linear_zero (weigh _ _))].
        apply Qle_antisym; apply base_le; auto; intros; rewrite Hg by (now apply act_playable); lra. }
      assert (Hlater : forall j s' q, playable h s play j -> In (s', q) (onward h s j) -> vector_at t (after h) s' ==
          0).
      { intros j s' q Hj Hs'.
        apply vector_rests; auto; [eapply (onward_spec here)|eapply Hresting]; eauto using playable_joint. }
      assert (Htotals : forall r a, (r < prompts ro h s)%nat -> (a < own_count h s)%nat ->
          rounded_total v (kernel rn k c s r a) == 0).
      { intros r a Hr Ha. rewrite Ekernel. apply (total_zero ro here); auto.
        - apply (Hnothing (fun j => Qabs (toward_zero (/ u * own_cost h s j)))); auto.
          intros j [E _]%Hresting. rewrite toward_zero_zero; [easy|]. rewrite E. ring.
        - apply (Hnothing (fun j => mean (outcomes h s j) (fun s' => Qabs (v s')))); auto. intros j Hj.
          rewrite (later_mean j Qabs), (mean_ext _ _ (fun _ => 0)) by (easy || (intros; now rewrite Hlater by eauto)).
          apply (linear_zero (mean _)). }
      split.
      - apply sum_zero. intros r Hr%in_below. unfold member_advantages, rounded_advantages.
        pose proof (effective_lt ro here (answer r)). pose proof (choices_range ro here).
        rewrite Htotals, least_zero; auto; [ring| |lia]. intros a ?%(Hoptions h s here). auto.
      - apply sum_zero. intros r Hr%in_below. apply (resting_total ro _ (at_rest e t)); auto using profile_played.
        intros j s' q Hj Hs'. apply vector_rests; auto. eapply (onward_spec here); eauto.
    Qed.
  End Step.

  Lemma residual_cases sign t :
    residual sign t <= 0 \/ has_stretch sc = true /\ can_end = false /\ undiscounted = false.
  Proof.
    unfold residual. destruct (has_stretch sc); [|left; lra].
    destruct undiscounted, can_end; auto; left; apply Q.le_min_r.
  Qed.

  (** What a step of the run leaves open, as a residual or as rounding. *)
  Lemma step_covered sign t h s : (t < length played)%nat -> spot h s -> at_rest e t h s = false ->
    let k := Nat.min h K in let c := class_of f h t in
    sign * vector_at t h s - errors_from t (slot sc h) + (if in_stretch sc h then residual sign t else 0) <=
    sign * image (kernel rn k c s) k s (vector rn (slot_after sc h) (merged f h c)) - error rn k c -
    errors_from t (slot_after sc h).
  Proof.
    intros Ht here Hrest k c. destruct (same_kernel t h s Ht here) as (there & _ & Ec & _). fold k c in there, Ec.
    destruct (slots_spec e sc He Hsc h (proj1 here)) as (Hk & Hslot & Hafter & Hle & _ & _ & Hcases).
    fold k in Hk, Hcases.
    pose proof (member t h s Ht here) as Hmember. unfold vector_at. fold c. destruct (in_stretch sc h) eqn:Hin.
    - destruct Hcases as (Hstretch & -> & E & Ek). rewrite E, Ek in *.
      replace (merged f h c) with c by (unfold c at 2; rewrite <- (class_after _ _ Hf), <- Ec by auto;
          now apply (class_steady _ _ Hf)).
      enough (residual sign t <= sign * (image (kernel rn K c s) K s (vector rn K c) - vector rn K c s) - error rn K c)
        by lra.
      unfold residual. rewrite Hstretch, Ec. set (found := least _ _ - _).
      apply Qle_trans with found; [destruct (_ || _); [apply Q.le_min_l|lra]|]. apply Qplus_le_l.
      apply (least_le _ (fun s => sign * (image (kernel rn K c s) K s _ - _))), filter_In.
      split; [apply in_below, there|].
      pose proof (proj2 Hsc) as Hshape. unfold at_rest, undiscounted, in_stretch in *. destruct endless; auto.
      reflect. replace K with h by lia. now rewrite Hrest.
    - destruct Hcases as [E Ek]. rewrite E in *. rewrite errors_step, (vector_step (slot sc h)), Ek by lia.
      rewrite (class_steady _ _ Hf _ _ t Hslot). fold c. replace (merged f k c) with (merged f h c); [lra|].
      unfold c at 1. rewrite <- Ec, <- !(class_after _ _ Hf) by auto. apply (class_steady _ _ Hf).
      pose proof settled_le. unfold phase, after in *. lia.
  Qed.

  Theorem run_sound : valued ro f options rounded_advantages run_potential.
  Proof.
    split; unfold rounded_advantages.
    { intros h s r c a _ H. apply Qmult_le_0_compat; [lra|]. apply -> Qle_minus_iff.
      apply (least_le _ (fun a => rounded_total _ _) _ H). }
    { intros h s r c [H _]%Hoptions. eexists. split; [now apply (best_in O)|]. rewrite (least_best O) by auto.
      unfold Qminus. rewrite Qplus_opp_r. ring. }
    fold rounded_advantages. intros sign t Hsign Ht. set (res := residual sign t).
    pose proof (residual_cases sign t) as Hres. fold res in Hres.
    set (tight h s := u * (sign * vector_at t h s - errors_from t (slot sc h) + res * weight_at e sc t h s)).
    apply (nearly_weaken _ (fun x n => let '(start, s, d) := x in
      sign * (pays the_game me (profile_at t) d n start [] s -
              excess ro (profile_at t) (member_advantages f rounded_advantages t) d n (step_at start) [] s) -
                tight (step_at start) s)).
    2: { intros [[start s] d] n [here%opens_spot _]. set (h := step_at start) in *.
         enough (run_potential sign t h s <= tight h s) by lra. apply Qmult_le_l; auto. fold res.
         pose proof (errors_le t (slot sc h)). pose proof (weight_at_le e sc He Hsc t h s Ht here).
         destruct Hres as [|(_ & _ & Hun)]; [nra|]. unfold weight_at. rewrite Hun. simpl. lra. }
    apply (potential_bounds _ _ _ _ _ (profile_played t Ht) everywhere (at_rest e t));
      [apply everywhere_sound|now apply He| |].
    { intros h s [here _] Hrest. unfold tight, weight_at. rewrite vector_rests by auto.
      apply andb_prop in Hrest as [-> ->%Qeq_bool_iff]. pose proof (errors_nonneg t (slot sc h)). nra. }
    intros h s [here _] Hresting answer Hanswer Hallowed. fold (gaps t h s answer).
    pose proof (play_valid here _ (profile_played t Ht)) as Hp.
    pose proof (weight_descends e sc He Hsc ro t h s answer res Ht here Hanswer Hresting Hres) as Hweight.
    set (L := respond ro (play_of (profile_at t) h s) h s answer) in *.
    assert (Hsplit : L (backup sign (tight (after h)) h s) ==
      sign * u * L (backup (/ u) (vector_at t (after h)) h s) -
      u * L (backup 0 (fun _ => errors_from t (slot sc (after h))) h s) +
      u * (res * L (backup 0 (weight_at e sc t (after h)) h s))).
    { subst L. gather (respond ro (play_of (profile_at t) h s) h s answer). apply (linear_ext (respond _ _ _ _ _)).
      intros j.
      unfold backup, tight.
      rewrite (linear_scale (mean _)), (linear_plus (mean _)), (linear_minus (mean _)), !(linear_scale (mean _)).
      field. lra. }
    destruct (slots_spec e sc He Hsc h (proj1 here)) as (_ & _ & _ & Hle & Hfollows & _ & Hcases).
    assert (Herrors : L (backup 0 (fun _ => errors_from t (slot sc (after h))) h s) <= errors_from t (slot_after sc h)).
    { pose proof gamma_range. pose proof (errors_nonneg t (slot_after sc h)).
      eapply Qle_trans; [apply (backup_le _ _ _ _ _ _ (errors_from t (slot_after sc h))); auto|nra].
      intros ->%Hfollows _ _. lra. }
    rewrite Hsplit. unfold tight. destruct (at_rest e t h s) eqn:Hrest.
    - destruct (step_at_rest t h s Ht here answer Hanswer (Hresting eq_refl)) as [-> E]. fold L in E.
      rewrite E, vector_rests by auto. rewrite andb_false_r in Hweight.
      replace (slot sc h) with (slot_after sc h); [nra|].
      unfold at_rest, undiscounted, in_stretch in *. destruct endless; [|easy]. destruct (h =? last); [lia|].
      now rewrite andb_false_r in Hrest.
    - pose proof (step_error t h s Ht here sign answer Hsign Hanswer Hallowed) as Hstep. fold L in Hstep.
      pose proof (step_covered sign t h s Ht here Hrest) as Hcovered. cbv zeta in Hcovered. fold res in Hcovered.
      rewrite andb_true_r in Hweight.
      apply (Qmult_le_l _ _ u Hu) in Hweight, Herrors, Hcovered. lra.
  Qed.

  Lemma start_error sign t : is_sign sign -> (t < length played)%nat ->
    sign * shrink (mean rounded_initial (vector_at t 0)) - rounding t <=
    sign * mean (initial the_game) (vector_at t 0) - errors_from t 0.
  Proof.
    intros Hsign Ht. destruct initial_spec as [Hmass Hin].
    pose proof (shrink_spec (mean rounded_initial (vector_at t 0))).
    enough (sign * mean rounded_initial (vector_at t 0) + sure * mean rounded_initial (fun _ => 1) <=
            sure * (sign * mean (initial the_game) (vector_at t 0) + sure * mean (initial the_game) (fun _ => 1)))
      by (unfold rounding, sure in *; destruct Hsign; subst sign; lra).
    unfold mean, rounded_initial. rewrite !sum_map. gather (sum (initial the_game)). apply sum_le.
    intros [s q] [Hs _]%Hin. cbn [fst snd]. pose proof (bits_spec q).
    pose proof (vector_range 0 t s ltac:(lia) Ht Hs : _ <= vector_at t 0 s <= _).
    unfold sure, value_limit in *. destruct Hsign; subst sign; nra.
  Qed.

  Lemma rounding_ge t : errors_from t 0 <= rounding t.
  Proof.
    enough (mean rounded_initial (fun _ => 1) <= sure * mean (initial the_game) (fun _ => 1))
      by (unfold rounding; rewrite (proj1 initial_spec) in *; lra).
    unfold mean, rounded_initial. rewrite sum_map. gather (sum (initial the_game)). apply sum_le.
    intros [s q] _. cbn [fst snd]. pose proof (bits_spec q). lra.
  Qed.

  Theorem run_bound_sound sign : is_sign sign -> run_bound sign <= at_start (run_potential sign).
  Proof.
    intros Hsign. unfold run_bound, at_start.
    pose proof (weight_ends_brackets e sc He Hsc 0 ltac:(lia)) as Hends. rewrite Nat.sub_0_r in Hends.
    eapply Qle_trans; [apply Qmult_le_l, Qplus_le_r, lowest_le, Hends; auto|].
    rewrite (Qmult_comm _ (true_weight e sc 0)). gather (sum (below (length played))). apply sum_below_le. intros t Ht.
    unfold run_potential.
    rewrite (linear_scale (mean _)), (linear_plus (mean _)), (linear_minus (mean _)), (linear_scale (mean _) sign),
      !(mean_constant (initial the_game)) by apply initial_spec.
    pose proof (start_error sign t Hsign Ht). assert (0 <= u * shares t) by (pose proof (shares_nonneg t); nra). nra.
  Qed.
End Residual.
