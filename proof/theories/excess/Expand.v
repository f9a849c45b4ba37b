(** * The rule [expand]: the plan is optimal at every belief that it meets *)

Require Export Plan.

(** A node, and a weight for each class. *)
Notation meeting := (nat * list Q)%type.

(** Any order will do that puts only fractions together that are written alike. *)
Definition fraction_order (x y : Q) : comparison :=
  match (Qnum x ?= Qnum y)%Z with Eq => (Zpos (Qden x) ?= Zpos (Qden y))%Z | other => other end.

Definition meeting_order (x y : meeting) : comparison :=
  match Nat.compare (fst x) (fst y) with Eq => lexical fraction_order (snd x) (snd y) | other => other end.

Lemma meeting_order_eq x y : meeting_order x y = Eq -> x = y.
Proof.
  destruct x, y. unfold meeting_order. simpl. destruct (Nat.compare_spec n n0); try easy. intros E. f_equal; auto.
  revert E. apply lexical_eq. intros [a b] [c d]. unfold fraction_order. cbn [Qnum Qden].
  destruct (Z.compare_spec a c); try easy. intros ?%Z.compare_eq. congruence.
Qed.

Section Expand.
  Context {st : seat} {pb : problem} (g : graph).
  Notation step n := (node_step (node_at g n)).
  Notation place n := (node_place (node_at g n)).

  Definition has_excess n : bool :=
    negb (all_below (classes (step n)) (fun c => Qeq_bool (plan_excess g n c) 0)).

  (** Weights are divided by their sum, so that proportional beliefs are visited once. *)
  Definition meet n (w : nat -> Q) : list meeting :=
    let mass := dot (step n) w (fun _ => 1) in
    if has_excess n && less 0 mass then [(n, map (fun c => Qred (w c / mass)) (below (classes (step n))))] else [].

  Definition meetings_after (x : meeting) : list meeting :=
    let v := node_at g (fst x) in let w := array 0 (snd x) in
    flat_map (fun e => meet (edge_node e)
                (merge_terms (node_step v) (fun c => w c * likelihood (site_of v) (edge_signal e) c))) (node_edges v).

  (** B - X, by node, action and class. *)
  Definition margins : nat -> nat -> nat -> Q :=
    memo (filter has_excess (below (node_count g))) (fun n => let v := node_at g n in
      memo (below (options (site_of v))) (fun a => memo (below (classes (node_step v))) (fun c =>
        Qred (after_action Exactly (plan_excess g) v a c - plan_excess g n c)))).

  Definition is_optimal (margin : nat -> nat -> nat -> Q) (x : meeting) : bool :=
    let (n, weights) := x in let w := array 0 weights in
    all_below (options (site_of (node_at g n))) (fun a => at_most 0 (dot (step n) w (margin n a))).

  Fixpoint walk (margin : nat -> nat -> nat -> Q) (fuel : nat) (level : list meeting) : bool :=
    match fuel, level with
    | _, [] => true
    | O, _ => false
    | S fuel, _ => forallb (is_optimal margin) level &&
      walk margin fuel (sort meeting_order (flat_map meetings_after level))
    end.

  Definition expands : bool := walk margins (S last) (flat_map (fun o => meet (start_node g (fst o)) prior) starts).

  Context {pb_ok : sound_problem}.
  Variables (markov : bool) (p : plan).
  Hypothesis Haccepted : check_plan Exactly markov p = Accept g.

  Lemma one_positive : 0 < unit_of Exactly.
  Proof. easy. Qed.

  Definition unbeaten k n (w : nat -> Q) : Prop :=
    (n < node_count g)%nat -> is_belief (step n) w ->
      at_least 0 k (step n) (place n) w (dot (step n) w (plan_excess g n)).

  Lemma meet_unbeaten k n w : (forall x, In x (meet n w) -> unbeaten k (fst x) (array 0 (snd x))) -> unbeaten k n w.
  Proof.
    intros H Hn Hw s. destruct (node_spec _ one_positive _ _ _ Haccepted n Hn) as [Hx _].
    pose proof (at_least_zero 0 k _ _ w (Qle_refl 0) Hx Hw s) as Hzero. unfold meet in H.
    set (mass := dot _ w (fun _ => 1)) in *.
    destruct (has_excess n) eqn:Hexcess; [destruct (less_spec 0 mass) as [Hmass|Hmass]|].
    - specialize (H _ (or_introl eq_refl) Hn). cbn [fst snd] in H. set (w' := array 0 _) in H.
      assert (E : forall c, (c < classes (step n))%nat -> mass * w' c == w c).
      { intros c Hc. unfold w'. forget.
        rewrite (nth_indep _ _ (Qred (w O / mass))) by (unfold below; now rewrite map_length, seq_length).
        rewrite (map_nth (fun c => Qred (w c / mass))), Qred_correct. unfold below. rewrite seq_nth by auto.
        now apply unit_cancels. }
      assert (Edot : forall f, dot (step n) w f == mass * dot (step n) w' f).
      { intros f. unfold dot. rewrite <- (linear_scale (sum _)). apply sum_below_ext. intros c <-%E. ring. }
      rewrite !Edot. apply Qmult_le_l, H; auto. intros c Hc. specialize (E c Hc). specialize (Hw c Hc). nra.
    - unfold dot at 1. rewrite sum_zero; auto. intros c Hc.
      assert (w c * 1 <= mass) by (apply (sum_term _ (fun c => w c * 1)); auto; intros ? ?%in_below%Hw; lra).
      apply in_below, Hw in Hc. setoid_replace (w c) with 0; lra.
    - unfold dot at 1. rewrite sum_zero; auto. apply negb_false_iff in Hexcess. reflect.
      intros c ->%in_below%Hexcess%Qeq_bool_iff. ring.
  Qed.

  Lemma walk_sound fuel : forall level, walk margins fuel level = true ->
    forall k x, (fuel <= k)%nat -> In x level -> unbeaten k (fst x) (array 0 (snd x)).
  Proof.
    induction fuel as [|fuel IH]; intros [|y level] H k x Hk Hin; try easy. destruct k; [lia|].
    apply andb_prop in H as [Hoptimal Hrest]. rewrite forallb_forall in Hoptimal. specialize (Hoptimal x Hin).
    destruct x as [n weights]. cbn [fst snd is_optimal] in *. set (w := array 0 weights) in *. intros Hn Hw s.
    destruct (node_spec _ one_positive _ _ _ Haccepted n Hn) as (Hx & _ & Hedges). rewrite regret_step.
    pose proof (pick_lt _ _ s Hx) as Ha. set (a := pick _ _ s) in *. reflect. specialize (Hoptimal a Ha). reflect.
    set (onward b x' c := match child (node_at g n) b x' with Some n' => plan_excess g n' c | None => 0 end).
    rewrite (linear_ext (dot _ w) _ (fun c => advantage (step n) (place n) a c +
      decay * expect (step n) (place n) a c (fun b x' => onward b x' (merge (step n) c)) - plan_excess g n c)) in
        Hoptimal
      by (intros; unfold margins, after_action; forget; now rewrite !Qred_correct).
    rewrite (linear_minus (dot _ w)), (linear_plus (dot _ w)), (linear_scale (dot _ w)), dot_expect in Hoptimal.
    match type of Hoptimal with _ <= _ + ?later - _ => enough (later <= later_regret 0 k s (step n) (place n) a w)
      by lra end.
    rewrite moves_scale. apply moves_le. intros b x' q Hmove.
    destruct (move_spec _ _ _ _ _ _ Hx Ha Hmove) as (_ & Hx' & ?).
    pose proof decay_range. assert (0 <= decay * q) by nra.
    enough (carried (step n) (place n) b w (onward b x') <= carried (step n) (place n) b w
        (regret 0 k (shift s b x') (after (step n)) x')) by nra.
    unfold onward. destruct (child (node_at g n) b x') as [n'|] eqn:E.
    - apply (child_edge _ one_positive _ _ _ Haccepted) in E as (e & He & <- & <- & <-).
      destruct (Hedges e He) as (_ & Hb & Hn' & Eh & Ex).
      set (term c := w c * likelihood (site_of (node_at g n)) (edge_signal e) c).
      assert (Hchild : unbeaten k (edge_node e) (merge_terms (step n) term)).
      { apply meet_unbeaten. intros z Hz. apply (IH _ Hrest); [lia|]. apply in_sort; [apply meeting_order_eq|].
        apply in_flat_map. exists (n, weights). split; auto. apply in_flat_map. eauto. }
      specialize (Hchild Hn'). rewrite Eh, Ex in Hchild.
      assert (Ecarried : forall f, carried (step n) (place n) (edge_signal e) w f ==
          dot (after (step n)) (merge_terms (step n) term) f).
      { intros. rewrite merge_terms_dot. apply sum_ext. intros. unfold term, site_of. ring. }
      rewrite !Ecarried. apply Hchild, merge_terms_belief. intros c Hc. apply Qmult_le_0_compat; auto.
      now apply likelihood_nonneg.
    - unfold carried at 1, dot. rewrite sum_zero by (intros; ring). apply carried_nonneg; auto; [apply Hmove|].
      now apply regret_belief.
  Qed.

  Theorem expand_sound : expands = true -> bounds_below (plan_bound Exactly g).
  Proof.
    intros H.
    apply (bounds_below_le (at_starts (fun x => plan_excess g (start_node g x)))); [|unfold plan_bound; simpl; lra].
    apply (below_by_starts 0 (S last)); [easy|now left|]. intros k x q Hk Hx _.
    destruct (plan_facts _ one_positive _ _ _ Haccepted) as (_ & Hstart & _).
    destruct (Hstart x q Hx) as (Hn & Eh & Ex).
    assert (Hunbeaten : unbeaten k (start_node g x) prior).
    { apply meet_unbeaten. intros z Hz. apply (walk_sound _ _ H); auto. apply in_flat_map. now exists (x, q). }
    specialize (Hunbeaten Hn). rewrite Eh, Ex in Hunbeaten. apply Hunbeaten. intros c _. apply prior_nonneg.
  Qed.
End Expand.
