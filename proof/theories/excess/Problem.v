(** * The decision problem, and the excess of a strategy in it

    The class is hidden. At each _place_ the deviator takes an action and then gets a signal. Every
    proof of a bound on the excess is about such a problem, and Reduction.v ties it to the game. *)

Require Export Exact.

Record site := {
  options : nat;                       (* how many actions there are *)
  signals : nat;
  likelihood : nat -> nat -> Q;        (* q, by signal and class *)
  rough_likelihood : nat -> nat -> Q;  (* q̃ of the rule [pairs] *)
  moves : nat -> nat -> distribution;  (* P, by action and signal *)
  share : nat -> Q;                    (* the chance of the place's prompt, by class *)
  way : nat -> nat }.                  (* the first action with the same P *)

Class problem := {
  decay : Q;                           (* its discount *)
  places : nat -> list nat;
  is_place : nat -> nat -> bool;
  classes : nat -> nat;
  merge : nat -> nat -> nat;           (* c⁺ *)
  site_at : nat -> nat -> site;
  advantage : nat -> nat -> nat -> nat -> Q;  (* by step, place, action and class *)
  starts : distribution;
  prior : nat -> Q;                    (* W *)
  width : Q }.                         (* D, the most prompts of a state of the last step *)

(** An action for each list of signals and next places, the earliest first. *)
Definition strategy := list (nat * nat) -> nat.
Definition shift (plan : strategy) (b x : nat) : strategy := fun seen => plan ((b, x) :: seen).

Section Problem.
  Context {st : seat} {pb : problem}.

  Definition placed h x : Prop := (h <= last)%nat /\ In x (places h).

  (** Σ_c w(c) · f(c) *)
  Definition dot h (w f : nat -> Q) : Q := sum (below (classes h)) (fun c => w c * f c).

  (** Σ_b Σ_s′ of a term that has the signal, the next place and its P. *)
  Definition over_moves h x a (term : nat -> nat -> Q -> Q) : Q :=
    let here := site_at h x in
    sum (below (signals here)) (fun b => sum (moves here a b) (fun m => term b (fst m) (snd m))).

  (** Σ_b q(b | c) Σ_s′ P(s′ | a, b) · f(b, s′) *)
  Definition expect h x a c (f : nat -> nat -> Q) : Q :=
    let q := likelihood (site_at h x) in over_moves h x a (fun b x' p => q b c * p * f b x').

  Definition is_move h x a b x' p : Prop :=
    (b < signals (site_at h x))%nat /\ In (x', p) (moves (site_at h x) a b).

  Class sound_problem : Prop := {
    decay_range : 0 <= decay <= 1;
    is_place_spec : forall h x, (h <= last)%nat -> is_place h x = true -> In x (places h);
    options_positive : forall h x, placed h x -> (0 < options (site_at h x))%nat;
    likelihood_range : forall h x b c, placed h x -> (b < signals (site_at h x))%nat -> (c < classes h)%nat ->
      0 <= rough_likelihood (site_at h x) b c <= sure * likelihood (site_at h x) b c;
    move_spec : forall h x a b x' p, placed h x -> (a < options (site_at h x))%nat -> is_move h x a b x' p ->
      follows h = true /\ placed (after h) x' /\ 0 < p;
    merge_lt : forall h c, (c < classes h)%nat -> (merge h c < classes (after h))%nat;
    one_class : forall h, (classes h <= 1)%nat -> (classes (after h) <= 1)%nat;
    advantage_ge : forall h x a c, placed h x -> (a < options (site_at h x))%nat -> 0 <= advantage h x a c;
    advantage_best : forall h x c, placed h x -> exists a, (a < options (site_at h x))%nat /\ advantage h x a c == 0;
    start_spec : forall x p, In (x, p) starts -> placed 0 x /\ 0 < p;
    prior_nonneg : forall c, 0 <= prior c;
    width_ge : 1 <= width;
    share_range : forall h x c, placed h x -> (c < classes h)%nat -> 0 <= share (site_at h x) c <= 1;
    (* A prompt's chance is passed on to the prompts that follow it, and no more. *)
    share_onward : forall h x a c, placed h x -> (a < options (site_at h x))%nat -> (c < classes h)%nat ->
      expect h x a c (fun _ x' => share (site_at (after h) x') (merge h c)) <= share (site_at h x) c;
    share_width : forall x a c, placed last x -> (a < options (site_at last x))%nat -> (c < classes last)%nat ->
      expect last x a c (fun _ _ => 1) <= width * share (site_at last x) c }.

  (** A strategy that names an action that does not exist takes action 0. *)
  Definition pick h x (plan : strategy) : nat := if plan [] <? options (site_at h x) then plan [] else O.

  (** The excess of [n] steps against one class, with [final] charged for whatever comes after them. *)
  Fixpoint regret (final : Q) (n : nat) (plan : strategy) h x c : Q :=
    match n with
    | O => final
    | S n => let a := pick h x plan in
      advantage h x a c + decay * expect h x a c (fun b x' => regret final n (shift plan b x') (after h) x' (merge h c))
    end.

  (** The mean over the start, where each start place has its own strategy. *)
  Definition at_starts (f : nat -> nat -> Q) : Q := mean starts (fun x => dot 0 prior (f x)).
  Definition total_regret n (plans : nat -> strategy) : Q := at_starts (fun x => regret 0 n (plans x) 0 x).

  (** E↓ and E↑ *)
  Definition bounds_below (y : Q) : Prop := nearly (fun _ => True) (fun plans n => total_regret n plans - y).
  Definition attains (plans : nat -> strategy) (y : Q) : Prop := forall n, total_regret n plans <= y.

  (** The best response to one class. *)
  Definition best_action h x c : nat := best O (below (options (site_at h x))) (fun a => advantage h x a c).
  Fixpoint informed h x c (seen : list (nat * nat)) : nat :=
    match seen with [] => best_action h x c | (_, x') :: rest => informed (after h) x' (merge h c) rest end.

  (** A strategy that looks only at the step and the place. *)
  Fixpoint by_place (policy : nat -> nat -> nat) h x (seen : list (nat * nat)) : nat :=
    match seen with [] => policy h x | (_, x') :: rest => by_place policy (after h) x' rest end.

  #[export] Instance dot_linear h w : Linear (dot h w).
  Proof.
    unfold dot. split; intros; gather (sum (below (classes h))); apply sum_ext; intros; rewrite ?H; ring.
  Qed.

  Definition is_belief h (w : nat -> Q) : Prop := forall c, (c < classes h)%nat -> 0 <= w c.

  Lemma dot_le h w f g : is_belief h w -> (forall c, (c < classes h)%nat -> f c <= g c) -> dot h w f <= dot h w g.
  Proof. intros Hw H. apply sum_below_le. intros c Hc. specialize (Hw c Hc). specialize (H c Hc). nra. Qed.

  Lemma dot_nonneg h w f : is_belief h w -> (forall c, (c < classes h)%nat -> 0 <= f c) -> 0 <= dot h w f.
  Proof. intros. rewrite <- (linear_zero (dot h w)) at 1. now apply dot_le. Qed.

  Lemma moves_le h x a f g : (forall b x' p, is_move h x a b x' p -> f b x' p <= g b x' p) ->
    over_moves h x a f <= over_moves h x a g.
  Proof. intros H. apply sum_below_le. intros b Hb. apply sum_le. intros [x' p] ?. now apply H. Qed.

  Lemma moves_scale h x a k f : k * over_moves h x a f == over_moves h x a (fun b x' p => k * f b x' p).
  Proof.
    unfold over_moves. rewrite <- (linear_scale (sum _)). apply sum_ext. intros. now rewrite (linear_scale (sum _)).
  Qed.

  Lemma expect_ext h x a c f g : (forall b x', f b x' == g b x') -> expect h x a c f == expect h x a c g.
  Proof. intros H. apply sum_ext. intros. apply sum_ext. intros. now rewrite H. Qed.

  Lemma expect_scale h x a c k f : expect h x a c (fun b x' => k * f b x') == k * expect h x a c f.
  Proof. unfold expect. rewrite moves_scale. apply sum_ext. intros. apply sum_ext. intros. ring. Qed.

  Lemma expect_plus h x a c f g :
    expect h x a c (fun b x' => f b x' + g b x') == expect h x a c f + expect h x a c g.
  Proof.
    unfold expect, over_moves. rewrite <- (linear_plus (sum _)). apply sum_ext. intros.
    rewrite <- (linear_plus (sum _)). apply sum_ext. intros. ring.
  Qed.

  Lemma expect_zero h x a c : expect h x a c (fun _ _ => 0) == 0.
  Proof. apply sum_zero. intros. apply sum_zero. intros. ring. Qed.

  (** The weight of [f] in w∘b. *)
  Definition carried h x b (w f : nat -> Q) : Q :=
    dot h w (fun c => likelihood (site_at h x) b c * f (merge h c)).

  Lemma dot_expect h x a w (f : nat -> nat -> nat -> Q) :
    dot h w (fun c => expect h x a c (fun b x' => f b x' (merge h c))) ==
    over_moves h x a (fun b x' p => p * carried h x b w (f b x')).
  Proof.
    unfold expect, over_moves, carried. rewrite (linear_sum (dot h w)). apply sum_ext. intros b _.
    rewrite (linear_sum (dot h w)). apply sum_ext. intros m _. gather (dot h w).
    apply (linear_ext (dot h w)). intros. ring.
  Qed.

  Lemma regret_ext final n : forall plan plan' h x c, (forall seen, plan seen = plan' seen) ->
    regret final n plan h x c == regret final n plan' h x c.
  Proof.
    induction n as [|n IH]; intros plan plan' h x c H; [easy|]. simpl. unfold pick. rewrite H.
    apply Qplus_comp, Qmult_comp; try easy. apply expect_ext. intros. apply IH. intros. apply H.
  Qed.

  Context {pb_ok : sound_problem}.

  Lemma likelihood_nonneg h x b c : placed h x -> (b < signals (site_at h x))%nat -> (c < classes h)%nat ->
    0 <= likelihood (site_at h x) b c.
  Proof. intros H1 H2 H3. pose proof (likelihood_range h x b c H1 H2 H3). unfold sure in *. lra. Qed.

  Lemma pick_lt h x plan : placed h x -> (pick h x plan < options (site_at h x))%nat.
  Proof. intros ?%options_positive. unfold pick. destruct (Nat.ltb_spec (plan []) (options (site_at h x))); lia. Qed.

  Lemma pick_id h x plan : (plan [] < options (site_at h x))%nat -> pick h x plan = plan [].
  Proof. unfold pick. now intros ->%Nat.ltb_lt. Qed.

  (** Only what can occur counts. *)
  Lemma expect_le h x a c f g : placed h x -> (a < options (site_at h x))%nat -> (c < classes h)%nat ->
    (forall b x' p, is_move h x a b x' p -> placed (after h) x' -> 0 < likelihood (site_at h x) b c -> f b x' <= g b x')
      ->
    expect h x a c f <= expect h x a c g.
  Proof.
    intros Hx Ha Hc H. apply moves_le. intros b x' p Hmove. destruct (move_spec _ _ _ _ _ _ Hx Ha Hmove) as (_ & ? & ?).
    destruct (Qle_lt_or_eq _ _ (likelihood_nonneg h x b c Hx (proj1 Hmove) Hc)) as [| <-]; [|lra].
    apply Qmult_le_l; [nra|eauto].
  Qed.

  Lemma decayed x y : x <= y -> decay * x <= decay * y.
  Proof. pose proof decay_range. nra. Qed.

  Lemma regret_nonneg final n : 0 <= final -> forall plan h x c, placed h x -> (c < classes h)%nat ->
    0 <= regret final n plan h x c.
  Proof.
    intros Hfinal. induction n as [|n IH]; intros plan h x c Hx Hc; auto. simpl.
    pose proof (pick_lt h x plan Hx) as Ha. pose proof (advantage_ge h x _ c Hx Ha). pose proof decay_range.
    match goal with |- _ <= _ + _ * ?later => enough (0 <= later) by nra end.
    rewrite <- (expect_zero h x (pick h x plan) c) at 1. apply expect_le; auto using merge_lt.
  Qed.

  Lemma regret_grows n : forall plan h x c, placed h x -> (c < classes h)%nat ->
    regret 0 n plan h x c <= regret 0 (S n) plan h x c.
  Proof.
    induction n as [|n IH]; intros plan h x c Hx Hc; [now apply (regret_nonneg 0 1)|].
    apply Qplus_le_r, decayed, expect_le; auto using pick_lt. intros. apply IH; auto using merge_lt.
  Qed.

  Lemma best_action_spec h x c : placed h x ->
    (best_action h x c < options (site_at h x))%nat /\ advantage h x (best_action h x c) c <= 0.
  Proof.
    intros Hx. split; [now apply in_below, best_in, below_nonempty, options_positive|].
    destruct (advantage_best h x c Hx) as (a & ?%in_below & <-). now apply (best_le _ _ (fun a => advantage h x a c)).
  Qed.

  (** A step with an action of no advantage, and no excess after it, has none. *)
  Lemma regret_step_zero n plan h x c : placed h x -> (c < classes h)%nat -> plan [] = best_action h x c ->
    (forall b x', placed (after h) x' -> regret 0 n (shift plan b x') (after h) x' (merge h c) <= 0) ->
    regret 0 (S n) plan h x c <= 0.
  Proof.
    intros Hx Hc E H. destruct (best_action_spec h x c Hx). simpl. rewrite pick_id, E by now rewrite E.
    pose proof decay_range.
    match goal with |- _ + _ * ?later <= _ => enough (later <= expect h x (best_action h x c) c (fun _ _ => 0)) end.
    - rewrite expect_zero in *. nra.
    - apply expect_le; auto.
  Qed.

  Lemma informed_regret n : forall h x c, placed h x -> (c < classes h)%nat -> regret 0 n (informed h x c) h x c <= 0.
  Proof.
    induction n as [|n IH]; intros h x c Hx Hc; [apply Qle_refl|]. apply regret_step_zero; auto.
    intros. apply (IH (after h) x' (merge h c)); auto using merge_lt.
  Qed.

  Lemma at_starts_le f g : (forall x p c, In (x, p) starts -> placed 0 x -> (c < classes 0)%nat -> f x c <= g x c) ->
    at_starts f <= at_starts g.
  Proof.
    intros H. apply mean_le. intros x p Hx. destruct (start_spec x p Hx). split; [lra|].
    apply dot_le; eauto. intros c _. apply prior_nonneg.
  Qed.
End Problem.
