(** * What all bounds from below share

    Each shows that a number is at most the weighted excess of every strategy, by rounding the terms
    of one step down. *)

Require Export Problem.

Section Below.
  Context {st : seat} {pb : problem}.

  (** min(⌊A / u⌋, 2^64 - 1), by step, place, action and class. *)
  Definition advantage_units (u : Q) h x : nat -> nat -> Q :=
    memo (below (options (site_at h x))) (fun a => memo (below (classes h)) (fun c => in_units u (advantage h x a c))).

  (** Adds up the terms of the classes with one c⁺. *)
  Definition merge_terms h (term : nat -> Q) : nat -> Q :=
    memo (below (classes (after h))) (part (below (classes h)) (merge h) term).

  Definition at_least (final : Q) n h x (w : nat -> Q) (y : Q) : Prop :=
    forall plan, y <= dot h w (regret final n plan h x).

  (** The second term of one step at the belief [w]. *)
  Definition later_regret final n plan h x a (w : nat -> Q) : Q :=
    over_moves h x a (fun b x' p => decay * p * carried h x b w (regret final n (shift plan b x') (after h) x')).

  Lemma regret_step final n plan h x w : let a := pick h x plan in
    dot h w (regret final (S n) plan h x) == dot h w (advantage h x a) + later_regret final n plan h x a w.
  Proof.
    intros a. change (regret final (S n) plan h x) with (fun c => advantage h x a c +
      decay * expect h x a c (fun b x' => regret final n (shift plan b x') (after h) x' (merge h c))).
    rewrite (linear_plus (dot h w)), (linear_scale (dot h w)),
      (dot_expect h x a w (fun b x' => regret final n (shift plan b x') (after h) x')), moves_scale.
    apply Qplus_comp; [easy|]. apply sum_ext. intros. apply sum_ext. intros. ring.
  Qed.

  Context {pb_ok : sound_problem}.

  Lemma merge_terms_dot h term f :
    dot (after h) (merge_terms h term) f == sum (below (classes h)) (fun c => term c * f (merge h c)).
  Proof.
    rewrite <- (sum_by_key _ (merge h) term (below (classes (after h)))).
    - apply sum_ext. intros. unfold merge_terms. now forget.
    - apply below_unique.
    - intros c ?%in_below. now apply in_below, merge_lt.
  Qed.

  Lemma merge_terms_belief h term : is_belief h term -> is_belief (after h) (merge_terms h term).
  Proof. intros H c _. unfold merge_terms. forget. apply part_nonneg. intros ? ?%in_below. auto. Qed.

  (** Terms that are at most k · w(c) · q(b | c) weigh no more than k times w∘b. *)
  Lemma merge_terms_le h x b w k term f :
    (forall c, (c < classes h)%nat -> term c <= k * (w c * likelihood (site_at h x) b c)) -> is_belief (after h) f ->
    dot (after h) (merge_terms h term) f <= k * carried h x b w f.
  Proof.
    intros H Hf. rewrite merge_terms_dot. unfold carried, dot. rewrite <- (linear_scale (sum _)).
    apply sum_below_le. intros c Hc. specialize (H c Hc). specialize (Hf _ (merge_lt h c Hc)). nra.
  Qed.

  Lemma regret_belief final n plan h x : 0 <= final -> placed h x -> is_belief h (regret final n plan h x).
  Proof. intros ? ? c ?. now apply regret_nonneg. Qed.

  Lemma at_least_zero final n h x w : 0 <= final -> placed h x -> is_belief h w -> at_least final n h x w 0.
  Proof. intros ? ? ? plan. apply dot_nonneg; auto. now apply regret_belief. Qed.

  Lemma carried_nonneg h x b w f : placed h x -> (b < signals (site_at h x))%nat -> is_belief h w ->
    is_belief (after h) f -> 0 <= carried h x b w f.
  Proof.
    intros. apply dot_nonneg; auto. intros. apply Qmult_le_0_compat; auto using likelihood_nonneg, merge_lt.
  Qed.

  (** Moves whose coefficients and worths are both rounded down. *)
  Lemma later_at_least final n plan h x a w (k scale : Q) (coefficient : nat -> nat -> Q -> Q) (worth : nat -> nat ->
      Q) :
    0 <= final -> placed h x -> (a < options (site_at h x))%nat -> is_belief h w ->
    (forall b x' p, is_move h x a b x' p -> follows h = true -> placed (after h) x' -> 0 < p ->
       0 <= coefficient b x' p <= scale * (decay * p) /\
       forall plan', k * worth b x' <= carried h x b w (regret final n plan' (after h) x')) ->
    k * over_moves h x a (fun b x' p => coefficient b x' p * worth b x') <= scale * later_regret final n plan h x a w.
  Proof.
    intros Hfinal Hx Ha Hw H. unfold later_regret. rewrite !moves_scale. apply moves_le. intros b x' p Hmove.
    destruct (move_spec _ _ _ _ _ _ Hx Ha Hmove) as (? & Hx' & ?). destruct (H b x' p) as [? Hworth]; auto.
    specialize (Hworth (shift plan b x')).
    pose proof (carried_nonneg h x b w _ Hx (proj1 Hmove) Hw (regret_belief final n (shift plan b x') _ _ Hfinal Hx')).
    nra.
  Qed.

  Lemma later_nonneg final n plan h x a w : 0 <= final -> placed h x -> (a < options (site_at h x))%nat ->
    is_belief h w -> 0 <= later_regret final n plan h x a w.
  Proof.
    intros Hfinal Hx Ha Hw. apply sum_nonneg. intros b Hb%in_below. apply sum_nonneg. intros [x' p] Hin.
    destruct (move_spec h x a b x' p Hx Ha (conj Hb Hin)) as (_ & ? & ?). pose proof decay_range.
    apply Qmult_le_0_compat; [simpl; nra|]. apply carried_nonneg; auto using regret_belief.
  Qed.

  Lemma units_range u h x a c : 0 < u -> placed h x -> (a < options (site_at h x))%nat ->
    0 <= advantage_units u h x a c /\ u * advantage_units u h x a c <= advantage h x a c.
  Proof. intros. unfold advantage_units. forget. apply in_units_range; auto using advantage_ge. Qed.

  Lemma units_dot u h x a w : 0 < u -> placed h x -> (a < options (site_at h x))%nat -> is_belief h w ->
    u * dot h w (advantage_units u h x a) <= dot h w (advantage h x a).
  Proof. intros. gather (dot h w). apply dot_le; auto. intros. now apply units_range. Qed.

  (** What is charged after [n] steps weighs less and less. With prompts, it is the sum over a state's
      prompts that shrinks. *)
  Lemma final_fades final n : 0 <= final -> forall plan h x c, placed h x -> (c < classes h)%nat ->
    (last <= h + n)%nat ->
    regret final (S n) plan h x c <= regret 0 (S n) plan h x c + final * width * power decay n * share (site_at h x) c.
  Proof.
    intros Hfinal. pose proof decay_range. pose proof width_ge.
    induction n as [|n IH]; intros plan h x c Hx Hc Hn; pose proof (pick_lt h x plan Hx) as Ha.
    - replace h with last in * by (destruct Hx; lia). simpl.
      rewrite expect_zero, (expect_ext _ _ _ _ _ (fun _ _ => final * 1)), expect_scale by (intros; ring).
      pose proof (share_width x _ c Hx Ha Hc). pose proof (share_range last x c Hx Hc).
      assert (0 <= final * (width * share (site_at last x) c)) by (apply Qmult_le_0_compat; nra).
      assert (decay * (final * expect last x (pick last x plan) c (fun _ _ => 1)) <=
          decay * (final * (width * share (site_at last x) c)))
        by (apply decayed; nra). nra.
    - remember (S n) as m. cbn [regret]. subst m. set (a := pick h x plan) in *.
      set (k := final * width * power decay n).
      assert (0 <= k) by (apply Qmult_le_0_compat; [nra|now apply power_range]).
      assert (Hlater : expect h x a c (fun b x' => regret final (S n) (shift plan b x') (after h) x' (merge h c)) <=
        expect h x a c (fun b x' => regret 0 (S n) (shift plan b x') (after h) x' (merge h c)) + k * share (site_at h x)
          c).
      { eapply Qle_trans; [apply expect_le; auto; intros; apply IH; auto using merge_lt; unfold after; lia|].
        rewrite expect_plus, expect_scale. fold k. pose proof (share_onward h x a c Hx Ha Hc). nra. }
      apply decayed in Hlater. cbn [power]. unfold k in Hlater. lra.
  Qed.

  Theorem below_in_the_limit final N y : 0 <= final -> final == 0 \/ decay < 1 ->
    (forall n plans, (N <= n)%nat -> y <= at_starts (fun x => regret final n (plans x) 0 x)) -> bounds_below y.
  Proof.
    intros Hfinal Hcases H. pose proof decay_range. pose proof width_ge.
    assert (Hnonneg : forall f, (forall x c, placed 0 x -> (c < classes 0)%nat -> 0 <= f x c) -> 0 <= at_starts f).
    { intros f Hf. apply mean_nonneg. intros x p []%start_spec. split; [lra|]. apply dot_nonneg; auto. intros c _.
      apply prior_nonneg. }
    set (mass := at_starts (fun _ _ => 1)). assert (0 <= mass) by (apply Hnonneg; intros; lra).
    apply (nearly_from _ _ (S (N + last)) y (fun n => final * width * mass * power decay (pred n))).
    - intros e He. destruct Hcases as [E|]; [exists O; intros; rewrite E; lra|].
      destruct (vanishes_scale (final * width * mass) (power decay)) with (e := e) as [M HM]; auto.
      + apply Qmult_le_0_compat; nra.
      + apply vanishes_power. lra.
      + exists (S M). intros. apply HM. lia.
    - intros plans n _. enough (0 <= total_regret n plans) by lra. apply Hnonneg. intros. apply regret_nonneg; auto.
      lra.
    - intros plans [|n] _ Hn; [lia|]. specialize (H (S n) plans ltac:(lia)). cbn [pred].
      set (k := final * width * power decay n).
      assert (0 <= k) by (apply Qmult_le_0_compat; [nra|now apply power_range]).
      assert (E : total_regret (S n) plans + k * mass == at_starts (fun x c => regret 0 (S n) (plans x) 0 x c + k * 1)).
      { unfold total_regret, mass, at_starts. gather (mean starts). apply mean_ext. intros. now gather (dot 0 prior). }
      enough (y <= total_regret (S n) plans + k * mass) by (unfold k in *; lra).
      rewrite E. eapply Qle_trans; [apply H|]. apply at_starts_le. intros x p c _ Hx Hc.
      eapply Qle_trans; [apply final_fades; auto; lia|]. fold k. pose proof (share_range 0 x c Hx Hc). nra.
  Qed.

  (** A bound at each start place. *)
  Lemma below_by_starts final N (bound : nat -> Q) : 0 <= final -> final == 0 \/ decay < 1 ->
    (forall n x p, (N <= n)%nat -> In (x, p) starts -> placed 0 x -> at_least final n 0 x prior (bound x)) ->
    bounds_below (mean starts bound).
  Proof.
    intros Hfinal Hcases H. apply (below_in_the_limit final N); auto. intros n plans Hn.
    apply mean_le. intros x p Hx. destruct (start_spec x p Hx). split; [lra|]. now apply (H n x p).
  Qed.

  Lemma bounds_below_le y y' : bounds_below y -> y' <= y -> bounds_below y'.
  Proof. intros H ?. apply (nearly_weaken _ _ _ H). intros. lra. Qed.
End Below.
