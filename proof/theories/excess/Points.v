(** * The rules [points] and [mix], [cycle] for points, and [ahead] *)

Require Export Below.

(** Each term is the index of a belief, and its coefficient λ. *)
Notation mix := (list (nat * N)).

Record point := { point_place : nat; point_belief : nat; point_mixes : list (nat * mix); point_excess : option N }.
Record point_step := { step_beliefs : list (list (nat * N)); step_points : list point }.
Record points := {
  points_unit : Z; coefficient_bits : N; looks_ahead : bool; start_mixes : list mix; point_steps : list point_step }.

(** The weight of class [c], on the straight lines between the knots. *)
Fixpoint interpolate (knots : list (nat * N)) (c : nat) : N :=
  match knots with
  | [] => 0
  | (from, y) :: rest =>
    if (c <=? from)%nat then if (c =? from)%nat then y else 0 else
    match rest with
    | [] => 0
    | (to, z) :: _ =>
      if (c <? to)%nat then (y * N.of_nat (to - c) + z * N.of_nat (c - from)) / N.of_nat (to - from)
      else interpolate rest c
    end
  end%N.

(** 2^40, what the start mixes have in all. *)
Definition start_scale : Q := 1099511627776.

Lemma mix_dot {st : seat} {pb : problem} h (terms : mix) (belief : nat -> nat -> Q) f :
  sum terms (fun t => whole (snd t) * dot h (belief (fst t)) f) ==
  dot h (fun c => sum terms (fun t => whole (snd t) * belief (fst t) c)) f.
Proof.
  unfold dot. erewrite sum_ext by (intros; symmetry; apply (linear_scale (sum _))).
  rewrite (linear_sum (sum terms)). apply sum_ext. intros c _. rewrite Qmult_comm. gather (sum terms).
  apply sum_ext. intros. ring.
Qed.

(** The bounds of one step. *)
Record layer_bounds := {
  bound : nat -> nat -> Q;                 (* Y, by place and belief *)
  future : nat -> nat -> nat -> Q;         (* Z, by place, belief and action *)
  is_ahead : bool }.

Section Points.
  Context {st : seat} {pb : problem} (proof : points).
  (* u, and 2^k *)
  Variables (u scale : Q).
  Variables (listed_at : nat -> point_step) (belief : nat -> nat -> nat -> Q) (units : nat -> nat -> nat -> nat -> Q).

  Definition worth (terms : mix) (y : nat -> Q) : Q := sum terms (fun t => whole (snd t) * y (fst t)).

  (** 2^62 times w∘b, with rounded chances. *)
  Definition room h x b (w : nat -> Q) : nat -> Q :=
    let q := likelihood (site_at h x) b in merge_terms h (fun c => w c * bits (q c)).

  (** Σ λ · p(c) is at most [most c], for each class of the step [h]. *)
  Definition mix_under h (terms : mix) (most : nat -> Q) : bool :=
    let count := length (step_beliefs (listed_at h)) in
    forallb (fun t => fst t <? count) terms &&
    all_below (classes h) (fun c => at_most (worth terms (fun p => belief h p c)) (most c)).

  Definition mixes_fit h (pt : point) : bool :=
    forallb (fun m : nat * mix =>
      follows h && (fst m <? signals (site_at h (point_place pt))) &&
      let most := room h (point_place pt) (fst m) (belief h (point_belief pt)) in
      mix_under (after h) (snd m) (fun c => scale * tick * most c)) (point_mixes pt).

  (** What one mix for the signal [b] is worth at the next place [x']. *)
  Definition mix_worth (later : layer_bounds) h x w b x' (terms : mix) : Q :=
    if is_ahead later then
      let seen := room h x b w in
      least (below (options (site_at (after h) x'))) (fun a =>
        floor (scale * tick * dot (after h) seen (units (after h) x' a)) + worth terms (fun p => future later x' p a))
    else worth terms (bound later x').

  (** Z, the second term of S, by action. *)
  Definition futures (later : layer_bounds) h (pt : point) : nat -> Q :=
    let x := point_place pt in let w := belief h (point_belief pt) in
    let best_mix b x' := greatest (filter (fun m => fst m =? b) (point_mixes pt)) (fun m =>
        mix_worth later h x w b x' (snd m)) in
    memo (below (options (site_at h x))) (fun a =>
      floor (tick / scale * over_moves h x a (fun b x' p => bits (decay * p) * best_mix b x'))).

  (** S *)
  Definition one_step h (pt : point) (z : nat -> Q) : Q :=
    let x := point_place pt in
    least (below (options (site_at h x))) (fun a => dot h (belief h (point_belief pt)) (units h x a) + z a).

  Definition point_key (pt : point) : nat * nat := (point_place pt, point_belief pt).

  Definition claimed h (pt : point) : Q :=
    match point_excess pt with Some y => whole y | None => 0 end * dot h (belief h (point_belief pt)) (fun _ => 1).

  Definition bounds_at (h : nat) (later : layer_bounds) : layer_bounds :=
    let found := index (fun r => point_key (fst (fst r))) (map (fun pt =>
      if is_tail h then (pt, fun _ => 0, claimed h pt) else let z := futures later h pt in (pt, z, one_step h pt z))
      (step_points (listed_at h))) in
    {| bound := fun x p => match found (x, p) with Some r => snd r | None => 0 end;
       future := fun x p => match found (x, p) with Some r => snd (fst r) | None => fun _ => 0 end;
       is_ahead := looks_ahead proof && negb (is_tail h) && (h <? length (point_steps proof)) |}.

  Definition no_bounds : layer_bounds := {| bound := fun _ _ => 0; future := fun _ _ _ => 0; is_ahead := false |}.
  Definition all_bounds : nat -> layer_bounds := backward (S last) no_bounds bounds_at.

  (** Items 2 to 4 of the rule [points]. *)
  Definition step_fits h : bool :=
    let listed := listed_at h in let count := length (step_beliefs listed) in
    let found := index (fun o => point_key (snd o)) (numbered (step_points listed)) in
    forallb (fun knots => negb (is_empty knots) && increasing (fun k k' => fst k <? fst k') knots &&
                          forallb (fun k => fst k <? classes h) knots) (step_beliefs listed) &&
    forallb (fun o => match found (point_key (snd o)) with Some o' => fst o' =? fst o | None => false end)
            (numbered (step_points listed)) &&
    forallb (fun pt => is_place h (point_place pt) && (point_belief pt <? count) &&
                       eqb (is_some (point_excess pt)) (is_tail h)) (step_points listed).

  Definition check_steps : checked Q :=
    let tail_points := if endless then step_points (listed_at last) else [] in
    require (is_empty tail_points || less decay 1) by RulePoints;
    require all_below (S last) step_fits by RulePoints;
    require all_below (S last) (fun h => forallb (mixes_fit h) (step_points (listed_at h))) &&
            forallb (fun terms => mix_under 0 terms (fun c => scale * start_scale * prior c)) (start_mixes proof)
              by RuleMix;
    let found := all_bounds in
    require forallb (fun pt => at_most (claimed last pt) (one_step last pt (futures (found last) last pt))) tail_points
      by RuleCycle;
    Accept (mean starts (fun x => u / (scale * start_scale) *
                                  greatest (start_mixes proof) (fun terms => worth terms (bound (found O) x)))).

  Context {pb_ok : sound_problem}.
  Hypotheses (Hu : 0 < u) (Hscale : 0 < scale) (Hbelief : forall h p c, 0 <= belief h p c).
  Hypothesis Hunits : forall h x, units h x = advantage_units u h x.

  Lemma belief_is h p : is_belief h (belief h p).
  Proof. intros c _. apply Hbelief. Qed.

  (** A mix is worth no more than anything that it lies under. *)
  Lemma worth_le h terms most (y : nat -> Q) f :
    mix_under h terms most = true -> is_belief h f -> (forall p, u * y p <= dot h (belief h p) f) ->
    u * worth terms y <= dot h most f.
  Proof.
    intros [_ H]%andb_prop Hf Hy.
    apply Qle_trans with (sum terms (fun t => whole (snd t) * dot h (belief h (fst t)) f)).
    - unfold worth. gather (sum terms). apply sum_le. intros t _. pose proof (whole_nonneg (snd t)).
      specialize (Hy (fst t)). nra.
    - rewrite mix_dot. reflect. apply sum_below_le. intros c Hc. apply Qmult_le_compat_r; auto.
      now apply at_most_true, H.
  Qed.

  Lemma dot_scaled h k w f : dot h (fun c => k * w c) f == k * dot h w f.
  Proof. unfold dot. gather (sum (below (classes h))). apply sum_ext. intros. ring. Qed.

  Section Charged.
    Variable final : Q.
    Hypothesis Hfinal : 0 <= final.

    (** The second term of one step, against one class. *)
    Definition beyond n plan h x a c : Q :=
      decay * expect h x a c (fun b x' => regret final n (shift plan b x') (after h) x' (merge h c)).

    Definition sound_bounds n h (l : layer_bounds) : Prop := forall x, placed h x ->
      (forall p, at_least final n h x (belief h p) (u * bound l x p)) /\
      (is_ahead l = true -> exists k, n = S k /\ forall p plan a, (a < options (site_at h x))%nat ->
         u * future l x p a <= dot h (belief h p) (beyond k plan h x a)).

    Lemma beyond_dot n plan h x a w : dot h w (beyond n plan h x a) == later_regret final n plan h x a w.
    Proof.
      unfold beyond.
      rewrite (linear_scale (dot h w)),
        (dot_expect h x a w (fun b x' => regret final n (shift plan b x') (after h) x')), moves_scale.
      apply sum_ext. intros. apply sum_ext. intros. ring.
    Qed.

    Lemma beyond_belief n plan h x a : placed h x -> (a < options (site_at h x))%nat ->
      is_belief h (beyond n plan h x a).
    Proof.
      intros Hx Ha c Hc. apply Qmult_le_0_compat; [apply decay_range|]. rewrite <- (expect_zero h x a c) at 1.
      apply expect_le; auto. intros. apply regret_nonneg; auto using merge_lt.
    Qed.

    Lemma mix_worth_le n later h x w b x' terms plan : placed h x -> (b < signals (site_at h x))%nat -> is_belief h w ->
      placed (after h) x' -> sound_bounds n (after h) later ->
      mix_under (after h) terms (fun c => scale * tick * room h x b w c) = true ->
      u * mix_worth later h x w b x' terms <= scale * carried h x b w (regret final n plan (after h) x').
    Proof.
      intros Hx Hb Hw Hx' Hlater Hunder. destruct (Hlater x' Hx') as [Hbound Hfuture].
      assert (Hregret := regret_belief final n plan _ _ Hfinal Hx').
      apply Qle_trans with (scale * tick * dot (after h) (room h x b w) (regret final n plan (after h) x')).
      2: { enough (dot (after h) (room h x b w) (regret final n plan (after h) x') <=
                   sure * carried h x b w (regret final n plan (after h) x')) by (unfold sure, tick in *; nra).
           apply merge_terms_le; auto. intros c ?%Hw. destruct (bits_spec (likelihood (site_at h x) b c)). nra. }
      unfold mix_worth. destruct (is_ahead later); [|rewrite <- dot_scaled; apply worth_le; auto; intros; apply Hbound].
      destruct (Hfuture eq_refl) as (k & -> & Hz). pose proof (pick_lt _ _ plan Hx') as Ha.
      set (a := pick _ _ plan) in *.
      eapply Qle_trans; [apply Qmult_le_l, least_le, in_below, Ha; auto|]. cbv beta.
      rewrite regret_step, <- beyond_dot. fold a. rewrite Hunits.
      pose proof (worth_le _ _ _ _ _ Hunder (beyond_belief k plan _ _ a Hx' Ha) (fun p => Hz p plan a Ha)) as Hworth.
      rewrite dot_scaled in Hworth.
      assert (Hroom : is_belief (after h) (room h x b w)).
      { apply merge_terms_belief. intros c Hc. apply Qmult_le_0_compat; auto. now apply bits_range, likelihood_nonneg. }
      pose proof (units_dot u _ _ a _ Hu Hx' Ha Hroom) as Hnow. apply (Qmult_le_l _ _ scale Hscale) in Hnow.
      match goal with |- _ * (floor ?y + _) <= _ => destruct (floor_spec y) as [Hfloor _] end.
      apply (Qmult_le_l _ _ u Hu) in Hfloor. unfold tick in *. lra.
    Qed.

    Lemma futures_le n later h pt plan a : let x := point_place pt in placed h x -> (a < options (site_at h x))%nat ->
      mixes_fit h pt = true -> (follows h = true -> sound_bounds n (after h) later) ->
      u * futures later h pt a <= later_regret final n plan h x a (belief h (point_belief pt)).
    Proof.
      intros x Hx Ha Hfit Hlater. unfold futures. forget. fold x. pose proof (unit_cancels scale tick Hscale) as Etick.
      match goal with |- _ * floor (_ * ?total) <= _ => destruct (floor_spec (tick / scale * total)) as [Hfloor _];
        enough (u / scale * total <= sure * later_regret final n plan h x a (belief h (point_belief pt))) end.
      { apply (Qmult_le_l _ _ u Hu) in Hfloor. unfold Qdiv, sure, tick in *. lra. }
      apply (later_at_least _ _ _ _ _ _ _ _ _ (fun _ _ p => bits (decay * p))); auto using belief_is.
      intros b x' p [Hb _] Hfollows Hx' Hp. pose proof decay_range. split; [apply bits_range; nra|]. intros plan'.
      match goal with |- _ * greatest ?l ?f <= _ => destruct (greatest_cases l f) as [->|([b' terms] & Hin & ->)] end.
      - rewrite Qmult_0_r. apply carried_nonneg; auto using belief_is, regret_belief.
      - apply filter_In in Hin as [Hin E]. unfold mixes_fit in Hfit. reflect. simpl in E. subst b'.
        apply Hfit, andb_prop in Hin as [_ Hunder]. apply (Qmult_le_l _ _ scale Hscale).
        rewrite Qmult_assoc, unit_cancels by auto. apply mix_worth_le; auto using belief_is.
    Qed.

    Lemma one_step_le n later h pt : let x := point_place pt in placed h x -> mixes_fit h pt = true ->
      (follows h = true -> sound_bounds n (after h) later) ->
      at_least final (S n) h x (belief h (point_belief pt)) (u * one_step h pt (futures later h pt)).
    Proof.
      intros x Hx Hfit Hlater plan. pose proof (pick_lt _ _ plan Hx) as Ha. rewrite regret_step.
      eapply Qle_trans; [apply Qmult_le_l, least_le, in_below, Ha; auto|]. cbv beta. rewrite Hunits.
      pose proof (futures_le n later h pt plan _ Hx Ha Hfit Hlater).
      pose proof (units_dot u h x _ _ Hu Hx Ha (belief_is h (point_belief pt))).
      subst x. lra.
    Qed.

    Lemma bounds_at_sound n h later :
      (forall pt, In pt (step_points (listed_at h)) -> let x := point_place pt in let w := belief h (point_belief pt) in
         placed h x ->
         if is_tail h then at_least final n h x w (u * claimed h pt)
         else at_least final n h x w (u * one_step h pt (futures later h pt)) /\
              forall plan a, (a < options (site_at h x))%nat -> u * futures later h pt a <=
                later_regret final (pred n) plan h x a w) ->
      (is_tail h = false -> n <> O) -> sound_bounds n h (bounds_at h later).
    Proof.
      intros H Hn x Hx. cbn [bounds_at bound future is_ahead]. split.
      - intros p. destruct (index _ _ (x, p)) as [r|] eqn:E.
        + apply index_some in E as [(pt & <- & Hpt)%in_map_iff E]. specialize (H pt Hpt). cbv zeta in H.
          destruct (is_tail h); injection E as <- <-; now apply H.
        + intros plan. rewrite Qmult_0_r. apply at_least_zero; auto using belief_is.
      - intros Hahead. reflect. destruct (is_tail h); [easy|]. destruct n as [|k]; [tauto|]. exists k. split; auto.
        intros p plan a Ha. rewrite beyond_dot. destruct (index _ _ (x, p)) as [r|] eqn:E.
        + apply index_some in E as [(pt & <- & Hpt)%in_map_iff E]. injection E as <- <-. now apply H.
        + rewrite Qmult_0_r. apply later_nonneg; auto using belief_is.
    Qed.
  End Charged.

  Theorem check_steps_sound y : check_steps = Accept y -> bounds_below y.
  Proof.
    unfold check_steps. set (tail_points := if endless then _ else _). intros H.
    passed H as Hdiscount. passed H as Hshape. passed H as Hmixes. passed H as Hcycle. injection H as <-. clear Hshape.
    apply andb_prop in Hmixes as [Hmixes Hstart]. reflect.
    assert (Hfit : forall h pt, (h <= last)%nat -> In pt (step_points (listed_at h)) -> mixes_fit h pt = true).
    { intros h pt ?. apply forallb_forall, Hmixes. lia. }
    (* After any number of steps, no claim is above what is charged for the rest. *)
    set (largest := greatest tail_points (fun pt => match point_excess pt with Some y => whole y | None => 0 end)).
    assert (Hfinal : 0 <= u * largest) by (apply Qmult_le_0_compat; [lra|apply greatest_nonneg]).
    assert (Hstep : forall h, (h <= last)%nat -> all_bounds h = bounds_at h (all_bounds (S h)))
      by (intros; apply backward_step; lia).
    assert (Htail : endless = true -> forall n, sound_bounds (u * largest) n last (all_bounds last)).
    { intros E. assert (Hlast : is_tail last = true) by (unfold is_tail; now rewrite E, Nat.eqb_refl).
      assert (Epoints : tail_points = step_points (listed_at last)) by (unfold tail_points; now rewrite E).
      induction n as [|n IH]; rewrite (Hstep last) by auto; apply bounds_at_sound; auto; try congruence;
        intros pt Hpt x w Hx; rewrite Hlast; intros plan.
      - change (regret _ 0 plan last x) with (fun _ : nat => u * largest). rewrite (linear_constant (dot last w)).
        rewrite <- Epoints in Hpt.
        apply (greatest_ge _ (fun pt => match point_excess pt with Some y => whole y | None => 0 end)) in Hpt.
        fold largest in Hpt.
        assert (0 <= dot last w (fun _ => 1)) by (apply dot_nonneg; [apply belief_is|intros; lra]).
        unfold claimed. fold w. rewrite <- (Qmult_assoc u). apply Qmult_le_l; auto. now apply Qmult_le_compat_r.
      - eapply Qle_trans; [|apply (one_step_le _ Hfinal n (all_bounds last)); auto].
        + apply Qmult_le_l, at_most_true, Hcycle; auto. now rewrite Epoints.
        + now replace (after last) with last by (unfold after; lia). }
    assert (Hsteps : forall h, (h <= S last)%nat -> (h <= last)%nat -> forall n, (last < h + n)%nat ->
        sound_bounds (u * largest) n h (all_bounds h)).
    { refine (downward _ _ _ _); [lia|]. intros h _ IH Hh n Hn. destruct (is_tail h) eqn:E.
      { unfold is_tail in E. reflect. subst. auto. }
      destruct n as [|n]; [lia|].
      assert (Hlater : follows h = true -> sound_bounds (u * largest) n (after h) (all_bounds (S h))).
      { intros Hfollows.
        assert (h < last)%nat by (unfold follows, is_tail in *; destruct endless; simpl in *; reflect; lia).
        replace (after h) with (S h) by (unfold after; lia). apply IH; lia. }
      rewrite Hstep by auto. apply bounds_at_sound; auto. intros pt Hpt x w Hx. rewrite E.
      split; [apply one_step_le|intros; apply futures_le]; auto. }
    apply (below_by_starts (u * largest) (S last)); auto.
    { apply orb_prop in Hdiscount as [?|?%less_true]; auto. left. unfold largest.
      destruct tail_points; [simpl; ring|easy]. }
    intros n x q Hn _ Hx plan. destruct (Hsteps O ltac:(lia) ltac:(lia) n Hn x Hx) as [Hbound _].
    assert (Hpositive : 0 < scale * start_scale) by (unfold start_scale; lra).
    match goal with |- _ * greatest ?l ?f <= _ => destruct (greatest_cases l f) as [->|(terms & Hin & ->)] end.
    - rewrite Qmult_0_r. apply at_least_zero; auto. intros c _. apply prior_nonneg.
    - apply (Qmult_le_l _ _ _ Hpositive). rewrite Qmult_assoc, unit_cancels, <- dot_scaled by auto.
      apply worth_le; auto using regret_belief. intros. apply Hbound.
  Qed.
End Points.

Section Checked.
  Context {st : seat} {pb : problem}.

  (** E↓ *)
  Definition check_points (proof : points) : checked Q :=
    require unit_fits (points_unit proof) && (Z.of_N (coefficient_bits proof) <=? 62)%Z &&
            (length (point_steps proof) <=? S last) by RulePoints;
    let u := two_to (points_unit proof) in
    let steps := below (length (point_steps proof)) in
    let listed_at := array {| step_beliefs := []; step_points := [] |} (point_steps proof) in
    let weights := memo steps (fun h => array (fun _ => 0%N)
                     (map (fun knots => memo (below (classes h)) (interpolate knots)) (step_beliefs (listed_at h)))) in
    check_steps proof u (two_to (Z.of_N (coefficient_bits proof))) listed_at
      (fun h p => let w := weights h p in fun c => whole (w c))
      (memo steps (fun h => memo (places h) (advantage_units u h))).

  Theorem check_points_sound {pb_ok : sound_problem} proof y : check_points proof = Accept y -> bounds_below y.
  Proof.
    unfold check_points. intros H. passed H as Hheader. revert H.
    apply check_steps_sound; auto using two_to_positive, whole_nonneg. intros. now forget.
  Qed.
End Checked.
