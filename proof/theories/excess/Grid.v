(** * The rule [grid]: backward induction over a grid of beliefs

    Each belief gets a bound Y from below on its least excess, and the excess α of one strategy. *)

Require Export Lattice Below.

Notation ends := (N * N)%type.
Record grid_move := { move_signal : nat; move_place : nat; move_ends : ends }.
Record grid_table := {
  listed_advantages : list (list ends); listed_chances : list (list ends); listed_moves : list (list grid_move) }.
Record grid := {
  grid_unit : Z; grid_tables : list (list grid_table); lookahead : nat; grid_layers : list (nat * N);
  ceiling : option N }.

Definition low (e : ends) : Q := whole (fst e).
Definition high (e : ends) : Q := whole (snd e).
Definition encloses (e : ends) (x : Q) : bool := at_most (low e) x && less x (high e).

(** One table, by action and class; signal and class; and action, signal and next place. *)
Record numbers := {
  advantage_ends : nat -> nat -> ends; chance_ends : nat -> nat -> ends; ends_of_move : nat -> nat -> nat -> ends;
  targets : nat -> list nat }.

(** Y, α, and whether every G and α on the way was at most 2^62. *)
Record bracket := { from_below : Q; from_above : nat -> Q; bracket_fits : bool }.

(** The brackets of one time, by belief and then place. *)
Notation view := ((nat -> Q) -> nat -> bracket).

Section Grid.
  Context {st : seat} {pb : problem}.

  Definition is_open h : bool := 1 <? classes h.
  Definition goes_on h : bool := follows h && is_open (after h).
  Definition live_signals h x : list nat := if goes_on h then below (signals (site_at h x)) else [].

  Definition read_table h x (t : grid_table) : numbers :=
    let none : ends := (0, 0)%N in let here := site_at h x in
    let rows l := array (fun _ => none) (map (array none) l) in
    let by_action := array (fun _ => None) (map (index (fun m => (move_signal m, move_place m))) (listed_moves t)) in
    {| advantage_ends := rows (listed_advantages t); chance_ends := rows (listed_chances t);
       ends_of_move := fun a b x' => match by_action a (b, x') with Some m => move_ends m | None => none end;
       targets := memo (live_signals h x) (fun b =>
         sort Nat.compare (flat_map (fun a => map fst (moves here a b)) (below (options here)))) |}.

  (** Item 4, and the lengths of the lists. *)
  Definition table_shape h x (t : grid_table) : bool :=
    let here := site_at h x in
    let has_rows n (l : list (list ends)) := (length l =? n) && forallb (fun row => length row =? classes h) l in
    has_rows (options here) (listed_advantages t) && has_rows (length (live_signals h x)) (listed_chances t) &&
    (length (listed_moves t) =? if goes_on h then options here else O) &&
    forallb (fun o : nat * list grid_move => decides (list_eq_dec (list_eq_dec Nat.eq_dec)
      (map (fun m => [move_signal m; move_place m]) (snd o))
      (flat_map (fun b => map (fun m => [b; fst m]) (moves here (fst o) b)) (live_signals h x))))
        (numbered (listed_moves t)).

  Variables (u : Q) (table : nat -> nat -> numbers).

  (** Item 5. *)
  Definition table_holds h x : bool :=
    let here := site_at h x in let t := table h x in
    all_below (options here) (fun a => all_below (classes h) (fun c => encloses (advantage_ends t a c)
        (advantage h x a c / u))) &&
    forallb (fun b =>
      all_below (classes h) (fun c => encloses (chance_ends t b c) (sure * likelihood here b c)) &&
      all_below (options here) (fun a =>
          forallb (fun m => encloses (ends_of_move t a b (fst m)) (sure * (decay * snd m))) (moves here a b)))
      (live_signals h x).

  Definition grid_step h (later : view) : view := fun w x =>
    let here := site_at h x in let t := table h x in let live := live_signals h x in
    let next := memo live (fun b =>
      memo (targets t b) (later (merge_terms h (fun c => times (w c) (low (chance_ends t b c)))))) in
    let over a b (term : ends -> bracket -> Q) :=
      sum (moves here a b) (fun m => term (ends_of_move t a b (fst m)) (next b (fst m))) in
    let total := memo (below (options here)) (fun a => Qmin sure (shrink (
      dot h w (fun c => low (advantage_ends t a c)) +
      sum live (fun b => over a b (fun e n => low e * from_below n))))) in
    let a := best O (below (options here)) total in
    let used := filter (fun b => negb (is_empty (moves here a b))) live in
    let after_signal := memo used (fun b => memo (below (classes (after h))) (fun c =>
      shrink (over a b (fun e n => high e * from_above n c)) + 1)) in
    let above := memo (below (classes h)) (fun c =>
      high (advantage_ends t a c) +
      shrink (sum used (fun b => high (chance_ends t b c) * after_signal b (merge h c))) + 1) in
    {| from_below := total a; from_above := above;
       bracket_fits := forallb (fun b => forallb (fun x' => bracket_fits (next b x')) (targets t b)) live &&
         forallb (fun b => all_below (classes (after h)) (fun c => at_most (after_signal b c) sure)) used &&
         all_below (classes h) (fun c => at_most (above c) sure) |}.

  (** [at_point] has the brackets of a layer, by point and place. *)
  Definition interpolated h size (level : nat -> Q) (at_point : list nat -> nat -> bracket) : view := fun v =>
    let found := map (fun x => (at_point (fst x), snd x)) (corners (classes h) size level v) in
    fun x =>
      let brackets := map (fun y => (fst y x, snd y)) found in
      {| from_below := Qmin sure (floor (per_top * sum brackets (fun y => snd y * from_below (fst y))));
         from_above := from_above (fst (best (Build_bracket 0 (fun _ => 0) true, 0) brackets (fun y =>
             dot h v (from_above (fst y)))));
         bracket_fits := true |}.

  (** One layer's view, and whether all its points are within the range. *)
  Definition grid_layer h (layer : nat * N) (later : view) : view * bool :=
    let (size, exponent) := layer in
    let level := memo (below (S size)) (grid_level size exponent) in
    let all := lattice_points (classes h) size in
    let at_point := memo_by (lexical Nat.compare) all (fun point =>
      memo (places h) (grid_step h later (memo (below (classes h)) (lattice_belief level point)))) in
    (interpolated h size level at_point, forallb (fun point => forallb (fun x => bracket_fits (at_point point x))
        (places h)) all).

  Definition at_ceiling (most : Q) : view := fun v =>
    let likeliest := best O (below (classes last)) (fun c => - v c) in
    fun _ => {| from_below := 0; from_above := fun c => if c =? likeliest then 0 else most; bracket_fits := true |}.

  Fixpoint layers_from (most : Q) (time : nat) (layers : list (nat * N)) : view * bool :=
    match layers with
    | [] => (at_ceiling most, true)
    | layer :: rest =>
      let (later, later_fit) := layers_from most (S time) rest in
      let (own, own_fit) := grid_layer (step_at time) layer later in (own, later_fit && own_fit)
    end.

  Fixpoint look_ahead (known : view) (times time : nat) : view :=
    match times with O => known | S times => fun w => grid_step (step_at time) (look_ahead known times (S time)) w end.

  (** Item 6. *)
  Definition ceiling_holds (most : Q) : bool :=
    let largest := Qmax 1 (greatest (places last) (fun x => greatest (below (options (site_at last x))) (fun a =>
                     greatest (below (classes last)) (fun c => high (advantage_ends (table last x) a c))))) in
    at_most most sure && at_most (width * largest) (times most (Qmax 0 (sure - 1 - bits decay))).

  Definition is_needed (time : nat) : bool := (endless || (time <=? last)) && is_open (step_at time).

  (** E↓ and E↑ *)
  Definition solve_grid (g : grid) : checked (Q * Q) :=
    let end_time := (lookahead g + length (grid_layers g))%nat in
    let most := match ceiling g with Some most => whole most | None => 0 end in
    require is_open 0 && forallb layer_fits (grid_layers g) by RuleGrid;
    require all_below (S last) (fun h => implb (is_open h) (forallb (table_holds h) (places h))) by RuleGrid;
    require (if endless && is_open last then (last <=? end_time) && is_some (ceiling g) && ceiling_holds most
             else (end_time =? length (grid_tables g)) && negb (is_some (ceiling g)) && negb (is_needed end_time))
               by RuleGrid;
    let layers := layers_from most (lookahead g) (grid_layers g) in
    let found := memo (map fst starts) (look_ahead (fst layers) (lookahead g) 0 (memo (below (classes 0)) (fun c =>
        bits (prior c)))) in
    require snd layers && forallb (fun o => bracket_fits (found (fst o))) starts by RuleGrid;
    Accept (mean starts (fun x => u * from_below (found x)), at_starts (fun x c => u * from_above (found x) c)).

  Context {pb_ok : sound_problem}.
  Hypothesis Hu : 0 < u.

  (** [depth] is how many steps the bound from below takes in. *)
  Definition sound_view (depth h : nat) (look : view) : Prop := forall w x, is_belief h w -> placed h x ->
    (forall n, (depth <= n)%nat -> at_least 0 n h x w (sure * (u * from_below (look w x)))) /\
    exists plan, forall n c, (c < classes h)%nat -> regret 0 n plan h x c <= u * from_above (look w x) c.

  Lemma encloses_spec e x : encloses e x = true -> 0 <= low e <= x /\ x <= high e.
  Proof. unfold encloses. intros. reflect. pose proof (whole_nonneg (fst e)). unfold low in *. lra. Qed.

  Lemma table_spec h x : table_holds h x = true -> let here := site_at h x in let t := table h x in
    (forall a c, (a < options here)%nat -> (c < classes h)%nat ->
       u * low (advantage_ends t a c) <= advantage h x a c <= u * high (advantage_ends t a c)) /\
    forall b, In b (live_signals h x) ->
      (forall c, (c < classes h)%nat -> encloses (chance_ends t b c) (sure * likelihood here b c) = true) /\
      forall a x' p, (a < options here)%nat -> In (x', p) (moves here a b) ->
        encloses (ends_of_move t a b x') (sure * (decay * p)) = true.
  Proof.
    intros [Hadvantages Hsignals]%andb_prop. reflect. split.
    - intros a c Ha Hc. specialize (Hadvantages a Ha). reflect. apply Hadvantages, encloses_spec in Hc.
      pose proof (unit_cancels u (advantage h x a c) Hu). nra.
    - intros b [Hchances Hmoves]%Hsignals%andb_prop. reflect. split; auto. intros a x' p Ha. specialize (Hmoves a Ha).
      reflect. apply (Hmoves (x', p)).
  Qed.

  Lemma grid_step_sound depth h later : (forall x, placed h x -> table_holds h x = true) ->
    (goes_on h = true -> sound_view depth (after h) later) -> sound_view (S depth) h (grid_step h later).
  Proof.
    intros Htables Hlater w x Hw Hx. destruct (table_spec h x (Htables x Hx)) as [Hadvantages Hsignals].
    unfold grid_step. cbn [from_below from_above]. set (t := table h x) in *. set (here := site_at h x) in *.
    set (next := memo (live_signals h x) _). set (total := memo (below (options here)) _). set (a := best O _ total).
    set (seen b := merge_terms h (fun c => times (w c) (low (chance_ends t b c)))).
    assert (Enext : forall b x', next b x' = later (seen b) x') by (intros; unfold next; now forget). clearbody next.
    assert (Hterm : forall b c, In b (live_signals h x) -> (c < classes h)%nat ->
      0 <= times (w c) (low (chance_ends t b c)) <= w c * likelihood here b c).
    { intros b c Hb Hc. apply times_range; [specialize (Hw c Hc); lra|]. now apply encloses_spec, Hsignals. }
    assert (Hseen : forall b, In b (live_signals h x) -> is_belief (after h) (seen b)).
    { intros b Hb. apply merge_terms_belief. intros c Hc. now apply Hterm. }
    assert (Ha : (a < options here)%nat) by now apply in_below, best_in, below_nonempty, options_positive.
    unfold live_signals in *. fold here in Hsignals, Hterm, Hseen |- *. split.
    - intros [|n] Hn plan; [lia|]. rewrite regret_step. pose proof (pick_lt h x plan Hx) as Ha'.
      set (a' := pick h x plan) in *.
      apply Qle_trans with (sure * (u * total a')); [apply Qmult_le_l, Qmult_le_l, best_le, in_below; easy|].
      unfold total. forget. set (now := dot h w (fun c => low _)). set (future := sum _ _).
      assert (u * now <= dot h w (advantage h x a')) by (unfold now; gather (dot h w); apply dot_le; auto; intros;
          now apply Hadvantages).
      pose proof (Q.le_min_r sure (shrink (now + future))). destruct (shrink_spec (now + future)) as [? _].
      enough (sure * u * future <= sure * later_regret 0 n plan h x a' w) by (unfold sure in *; nra).
      unfold future.
      destruct (goes_on h); [|rewrite sum_nil; pose proof (later_nonneg 0 n plan h x a' w ltac:(easy) Hx Ha' Hw);
          unfold sure; lra].
      apply (later_at_least 0 n plan h x a' w _ _ (fun b x' _ => low (ends_of_move t a' b x')) (fun b x' =>
          from_below (next b x'))); auto; [easy|].
      intros b x' p [Hb%in_below Hmove] _ Hx' _. split; [now apply encloses_spec, Hsignals|]. intros plan'.
      rewrite Enext, <- Qmult_assoc.
      eapply Qle_trans; [apply (proj1 (Hlater eq_refl _ x' (Hseen b Hb) Hx') n (le_S_n _ _ Hn) plan')|].
      rewrite <- (Qmult_1_l (carried _ _ _ _ _)).
      apply merge_terms_le; [|now apply regret_belief]. intros c Hc. rewrite Qmult_1_l. now apply Hterm.
    - (* After each move, the strategy that was found for it. At a step with one class, the informed one. *)
      destruct (finite_choice_2 (fun _ => O) (below (signals here)) (places (after h)) (fun b x' plan => forall n c,
          (c < classes (after h))%nat ->
        follows h = true -> regret 0 n plan (after h) x' c <= if goes_on h then u * from_above (next b x') c else 0))
          as [plans Hplans].
      { intros b x' Hb Hx'. assert (placed (after h) x') by (split; auto; unfold after; lia).
        destruct (goes_on h) eqn:E.
        - rewrite Enext. destruct (Hlater eq_refl (seen b) x') as [_ [plan ?]]; eauto.
        - exists (informed (after h) x' 0). intros n c Hc Hfollows. unfold goes_on, is_open in E. rewrite Hfollows in E.
          simpl in E. reflect.
          replace c with O in * by lia. now apply informed_regret. }
      set (plan seen := match seen with [] => a | (b, x') :: rest => plans b x' rest end). exists plan. intros n c Hc.
      apply Qle_trans with (regret 0 (S n) plan h x c); [now apply regret_grows|].
      simpl. rewrite pick_id by exact Ha. change (plan []) with a. forget. set (used := filter _ _).
      set (future := sum used _).
      destruct (Hadvantages a c Ha Hc) as [_ ?], (shrink_spec future) as [_ ?].
      match goal with |- _ + ?x <= _ => enough (sure * x <= u * future) by (unfold sure in *; nra) end.
      unfold future, used. rewrite sum_filter. destruct (goes_on h).
      2: { rewrite sum_nil.
           match goal with |- _ * (_ * ?x) <= _ => enough (x <= 0) by (pose proof decay_range; unfold sure; nra) end.
           apply Qle_trans with (expect h x a c (fun _ _ => 0)); [|rewrite expect_zero; lra]. apply expect_le; auto.
           intros b x' p Hmove Hx' _.
           apply (Hplans b x'); [apply in_below, Hmove|apply Hx'|now apply merge_lt|eapply move_spec; eauto]. }
      unfold expect, over_moves. fold here. gather (sum (below (signals here))). apply sum_le. intros b Hb.
      destruct (Hsignals b Hb) as [Hchances Hmoves].
      destruct (is_empty (moves here a b)) eqn:Hempty; [destruct (moves here a b); [rewrite sum_nil; simpl; lra|easy]|].
      cbn [negb]. forget.
      set (upper := sum (moves here a b) (fun m => high _ * _)). destruct (shrink_spec upper) as [_ ?].
      set (true_ := sum (moves here a b) (fun m => decay * snd m * regret 0 n (plans b (fst m)) (after h) (fst m)
          (merge h c))).
      assert (Hmove : forall x' p, In (x', p) (moves here a b) ->
        0 <= decay * p /\ 0 <= regret 0 n (plans b x') (after h) x' (merge h c) <=
          u * from_above (next b x') (merge h c)).
      { intros x' p Hin. destruct (move_spec h x a b x' p Hx Ha) as (? & Hx' & ?); [split; auto; now apply in_below|].
        pose proof decay_range. split; [nra|].
        split; [apply regret_nonneg|apply Hplans]; auto using merge_lt; [easy|apply Hx']. }
      assert (0 <= true_) by (apply sum_nonneg; intros [x' p] ?%Hmove; cbn [fst snd]; nra).
      assert (sure * true_ <= u * upper).
      { unfold true_, upper. gather (sum (moves here a b)). apply sum_le. intros [x' p] Hin. cbn [fst snd].
        destruct (encloses_spec _ _ (Hmoves a x' p Ha Hin)) as [_ ?]. apply Hmove in Hin. unfold sure in *. nra. }
      assert (true_ <= u * (shrink upper + 1)) by (unfold sure in *; nra).
      destruct (encloses_spec _ _ (Hchances c Hc)).
      apply Qle_trans with (sure * likelihood here b c * true_); [|nra].
      unfold true_. gather (sum (moves here a b)). apply sum_le. intros m _.
      change (shift plan b (fst m)) with (plans b (fst m)). lra.
  Qed.

  Lemma grid_layer_sound depth h layer later : layer_fits layer = true -> is_open h = true ->
    sound_view depth h (grid_step h later) -> sound_view depth h (fst (grid_layer h layer later)).
  Proof.
    destruct layer as [size exponent]. intros [Hzero Hlevel]%grid_level_spec Hopen%Nat.ltb_lt Hstep v x Hv Hx.
    cbn [grid_layer fst].
    set (level := memo _ (grid_level size exponent)). set (at_point := memo_by _ _ _).
    destruct (corners_under (classes h) size level) with (v := v) as (Hnonempty & Hcoefficients & Hunder);
      auto; try lia; try (intros; unfold level; now forget).
    set (belief point := memo (below (classes h)) (lattice_belief level point)).
    assert (E : forall point, at_point point x = grid_step h later (belief point) x).
    { intros. unfold at_point. rewrite memo_by_eq by apply lexical_eq, Nat.compare_eq. now forget. }
    assert (Hbelief : forall point, is_belief h (belief point)) by (intros point c _; unfold belief, lattice_belief,
        level; now forget).
    clearbody at_point. unfold interpolated. cbn [from_below from_above]. rewrite map_map. cbn [fst snd].
    set (found := corners _ _ _ v) in *. split.
    - intros n Hn plan. set (total := sum _ _). pose proof (Q.le_min_r sure (floor (per_top * total))).
      destruct (floor_spec (per_top * total)) as [? _].
      enough (sure * u * total <= top * dot h v (regret 0 n plan h x)) by (unfold sure, top, per_top in *; nra).
      apply Qle_trans with (sum found (fun y => snd y * dot h (belief (fst y)) (regret 0 n plan h x))).
      + unfold total. rewrite sum_map. gather (sum found). apply sum_le. intros y ?%Hcoefficients. cbn [fst snd].
        rewrite E.
        pose proof (proj1 (Hstep _ x (Hbelief (fst y)) Hx) n Hn plan). nra.
      + unfold dot. erewrite sum_ext by (intros; symmetry; apply (linear_scale (sum _))).
        rewrite (linear_sum (sum found)).
        gather (sum (below (classes h))). apply sum_below_le. intros c Hc. rewrite Qmult_assoc.
        eapply Qle_trans; [|apply Qmult_le_compat_r; [now apply Hunder|now apply regret_nonneg]].
        rewrite (Qmult_comm (sum found _)). gather (sum found). apply sum_le. intros. unfold belief. forget. lra.
    - match goal with |- context [best ?d ?l ?f] =>
        destruct (proj1 (in_map_iff _ _ _) (best_in d l f ltac:(now destruct found))) as (y & <- & _) end.
      cbn [fst]. rewrite E. now apply Hstep.
  Qed.

  Lemma ceiling_sound most : 0 <= most -> ceiling_holds most = true -> is_open last = true ->
    (forall x, placed last x -> table_holds last x = true) -> sound_view 0 last (at_ceiling most).
  Proof.
    intros Hmost [_ H%at_most_true]%andb_prop Hopen Htables v x Hv Hx. cbn [at_ceiling from_below from_above]. split.
    { intros n _ plan. rewrite !Qmult_0_r. now apply at_least_zero. }
    set (likeliest := best _ _ _). exists (informed last x likeliest). intros n c Hc.
    destruct (Nat.eqb_spec c likeliest) as [<-|_]; [rewrite Qmult_0_r; now apply informed_regret|].
    generalize (informed last x likeliest). intros plan.
    set (largest := Qmax 1 _) in H. assert (1 <= largest) by apply Q.le_max_l. pose proof decay_range.
    pose proof width_ge.
    assert (Hroom : width * largest <= most * (1 - decay)).
    { eapply Qle_trans; [apply H|]. apply times_range; [lra|]. split; [apply Q.le_max_l|].
      destruct (bits_spec decay). apply Q.max_lub; unfold sure in *; lra. }
    assert (Hrest : 0 <= most - largest) by nra.
    enough (Hall : forall plan x c, placed last x -> (c < classes last)%nat ->
              regret 0 n plan last x c <= u * largest * 1 + u * (most - largest) * share (site_at last x) c).
    { specialize (Hall plan x c Hx Hc). pose proof (share_range last x c Hx Hc).
      assert (0 <= u * (most - largest)) by nra. nra. }
    clear dependent x. clear c Hc plan. assert (0 <= u * (most - largest)) by nra. assert (0 <= u * largest) by nra.
    induction n as [|n IH]; intros plan x c Hx Hc; pose proof (share_range last x c Hx Hc); simpl; [nra|].
    pose proof (pick_lt _ _ plan Hx) as Ha. set (a := pick _ _ plan) in *.
    assert (advantage last x a c <= u * largest).
    { eapply Qle_trans; [now apply (table_spec last x (Htables x Hx))|]. apply Qmult_le_l; auto.
      eapply Qle_trans; [|apply Q.le_max_r].
      eapply Qle_trans; [|apply (greatest_ge _ _ x), Hx]. eapply Qle_trans; [|apply (greatest_ge _ _ a), in_below, Ha].
      now apply (greatest_ge _ (fun c => high (advantage_ends (table last x) a c))), in_below. }
    assert (Eafter : after last = last) by (unfold after; lia).
    match goal with |- _ + _ * ?later <= _ =>
      assert (Hlater : later <= (u * largest * width + u * (most - largest)) * share (site_at last x) c) end.
    { eapply Qle_trans; [apply expect_le; auto; rewrite Eafter; intros; apply IH; auto; rewrite <- Eafter at 2;
          now apply merge_lt|].
      rewrite expect_plus, !expect_scale. pose proof (share_width x a c Hx Ha Hc).
      pose proof (share_onward last x a c Hx Ha Hc) as Hshare.
      rewrite Eafter in Hshare. nra. }
    apply decayed in Hlater.
    assert (Hfixed : decay * (largest * width + (most - largest)) <= most - largest)
      by (assert (largest <= width * largest) by nra; nra).
    assert (0 <= u * share (site_at last x) c) by nra. nra.
  Qed.

  Theorem solve_grid_sound g y z : solve_grid g = Accept (y, z) -> bounds_below y /\ exists plans, attains plans z.
  Proof.
    unfold solve_grid. set (most := match ceiling g with Some _ => _ | None => _ end). intros H.
    passed H as Hheader. passed H as Htables. passed H as Hend. passed H as Hrange. injection H as <- <-. clear Hrange.
    apply andb_prop in Hheader as [Hopen Hlayers]. rewrite all_below_true in Htables.
    assert (Hholds : forall h, is_open h = true -> forall x, placed h x -> table_holds h x = true).
    { intros h E x [Hh Hx]. specialize (Htables h ltac:(lia)). rewrite E in Htables. revert x Hx.
      now apply forallb_forall. }
    assert (Hstep : forall depth time later, is_needed time = true ->
      (is_needed (S time) = true -> sound_view depth (step_at (S time)) later) ->
        sound_view (S depth) (step_at time) (grid_step (step_at time) later)).
    { intros depth time later [Hlive ?]%andb_prop Hlater. apply grid_step_sound; auto. intros [Hfollows ?]%andb_prop.
      replace (after (step_at time)) with (step_at (S time)) in * by (unfold after, step_at; lia).
      apply Hlater, andb_true_intro. split; auto.
      unfold follows, step_at in Hfollows. destruct endless; auto. cbn [orb] in *. reflect. apply Nat.leb_le. lia. }
    assert (Hfrom : forall layers time, forallb layer_fits layers = true ->
        (time + length layers = lookahead g + length (grid_layers g))%nat ->
      is_needed time = true -> sound_view (length layers) (step_at time) (fst (layers_from most time layers))).
    { induction layers as [|layer rest IH]; intros time Hfit E Hneeded; cbn [layers_from length] in *.
      - rewrite <- E, Nat.add_0_r, Hneeded in Hend.
        destruct (endless && is_open last) eqn:Htail; [|now rewrite andb_false_r in Hend].
        reflect. replace (step_at time) with last by (unfold step_at; lia). apply ceiling_sound; auto.
        unfold most. destruct (ceiling g); [apply whole_nonneg|easy].
      - apply andb_prop in Hfit as [? Hfit]. specialize (IH (S time) Hfit ltac:(lia)).
        destruct (layers_from most (S time) rest) as [later ?].
        rewrite (surjective_pairing (grid_layer _ _ _)). apply grid_layer_sound; auto. now apply andb_prop in Hneeded. }
    set (known := fst (layers_from _ _ _)).
    assert (Hahead : forall times time, (times + time = lookahead g)%nat -> is_needed time = true ->
      sound_view (times + length (grid_layers g)) (step_at time) (look_ahead known times time)).
    { induction times as [|times IH]; intros time E Hneeded; [simpl in E; subst; now apply Hfrom|]. apply Hstep; auto.
      apply IH. lia. }
    specialize (Hahead (lookahead g) O ltac:(lia) ltac:(unfold is_needed; now rewrite orb_true_r)).
    change (step_at 0) with O in Hahead.
    set (w := memo (below (classes 0)) _).
    assert (Hw : is_belief 0 w) by (intros c _; unfold w; forget; apply bits_range, prior_nonneg). split.
    - apply (below_by_starts 0 (lookahead g + length (grid_layers g))); [easy|now left|]. intros n x q Hn _ Hx plan.
      forget.
      apply (Qmult_le_l _ _ sure); [easy|]. eapply Qle_trans; [now apply (proj1 (Hahead w x Hw Hx) n Hn plan)|].
      unfold dot. gather (sum (below (classes 0))). apply sum_below_le. intros c Hc. rewrite Qmult_assoc.
      apply Qmult_le_compat_r; [unfold w; forget; apply bits_spec|now apply regret_nonneg].
    - destruct (finite_choice (fun _ => O) (places 0) (fun x plan => forall n c, (c < classes 0)%nat ->
        regret 0 n plan 0 x c <= u * from_above (look_ahead known (lookahead g) 0 w x) c)) as [plans Hplans].
      { intros x Hx. apply Hahead; auto. split; auto. lia. }
      exists plans. intros n. apply at_starts_le. intros x q c _ [_ Hx] Hc. forget. auto.
  Qed.
End Grid.

Section Checked.
  Context {st : seat} {pb : problem}.

  Definition check_grid (g : grid) : checked (Q * Q) :=
    let open := filter is_open (below (S last)) in
    let listed := combine open (grid_tables g) in
    require unit_fits (grid_unit g) && (lookahead g <=? 64) && (classes 0 <=? 16) &&
      (length (grid_tables g) =? length open) &&
            forallb (fun o : nat * list grid_table => let (h, tables) := o in
              (length tables =? length (places h)) && forallb (fun t => table_shape h (fst t) (snd t))
                (combine (places h) tables)) listed
      by RuleGrid;
    let found := index fst (flat_map (fun o => map (fun t => (fst o, fst t, snd t)) (combine (places (fst o)) (snd o)))
        listed) in
    solve_grid (two_to (grid_unit g))
      (memo open (fun h => memo (places h) (fun x =>
         read_table h x (match found (h, x) with Some t => snd t | None => Build_grid_table [] [] [] end)))) g.

  Theorem check_grid_sound {pb_ok : sound_problem} g y z :
    check_grid g = Accept (y, z) -> bounds_below y /\ exists plans, attains plans z.
  Proof.
    unfold check_grid. intros H. passed H as Hshape. revert H. apply solve_grid_sound; auto using two_to_positive.
  Qed.
End Checked.
