(** * The rule [pairs]

    Each pair is a decision problem of its own, with two classes and a discount just below the true one. *)

Require Export Points WholeList.

Record class_pair := { pair_classes : nat * nat; pair_weights : N * N; pair_grid : list N; pair_bounds : list N }.
Record pairs := { pairs_shift : N; pair_list : list class_pair }.

(** 2^24, the weight of each belief of a grid. *)
Definition line_end : Q := 16777216.

(** A place x of the grid, and Y by state. *)
Notation rung := (Q * (nat -> Q))%type.

Fixpoint neighbours (left : rung) (rungs : list rung) (y z : Q) : rung * rung :=
  match rungs with
  | [] => (left, (line_end, fun _ => 0))
  | next :: rest => if at_most (fst next * (y + z)) (line_end * z) then neighbours next rest y z else (left, next)
  end.

(** V(s, y, z) *)
Definition line_worth (rungs : list rung) (y z : Q) : nat -> Q :=
  let (left, right) := neighbours (0, fun _ => 0) rungs y z in
  let on_left := floor ((fst right * (y + z) - line_end * z) / (fst right - fst left)) in
  let on_right := floor ((line_end * z - fst left * (y + z)) / (fst right - fst left)) in
  fun s => shrink (on_left * snd left s + on_right * snd right s).

(** [e0] and [e1] are the excesses of one strategy against the two classes. *)
Lemma line_worth_le rungs y z s u e0 e1 : 0 < u -> 0 <= y -> 0 <= z -> 0 <= e0 -> 0 <= e1 ->
  (forall r, In r rungs -> 0 < fst r < line_end /\ line_end * (u * snd r s) <= (line_end - fst r) * e0 + fst r * e1) ->
  sure * (u * line_worth rungs y z s) <= y * e0 + z * e1.
Proof.
  intros Hu Hy Hz H0 H1 Hrungs. unfold line_worth.
  set (good (r : rung) := 0 <= fst r <= line_end /\ line_end * (u * snd r s) <= (line_end - fst r) * e0 + fst r * e1).
  assert (H : forall left, good left -> fst left < line_end -> fst left * (y + z) <= line_end * z ->
    let (l, r) := neighbours left rungs y z in
    good l /\ good r /\ fst l < fst r /\ fst l * (y + z) <= line_end * z <= fst r * (y + z)).
  { induction rungs as [|next rest IH]; intros left Hleft ? ?; simpl.
    - split; auto. unfold good, line_end in *. simpl. lra.
    - destruct (Hrungs next) as [? ?]; [now left|]. assert (good next) by (unfold good; lra).
      destruct (at_most_spec (fst next * (y + z)) (line_end * z)); [apply IH; auto with datatypes; lra|].
      do 2 (split; auto). nra. }
  specialize (H (0, fun _ => 0)). destruct (neighbours _ _ _ _) as [[x left] [x' right]].
  destruct H as ([? Hleft] & [? Hright] & ? & ?); try (unfold good, line_end; simpl; lra). cbn [fst snd] in *.
  assert (Hgap : 0 < x' - x) by lra.
  pose proof (unit_cancels _ (x' * (y + z) - line_end * z) Hgap) as El.
  pose proof (unit_cancels _ (line_end * z - x * (y + z)) Hgap) as Er.
  assert (Etotal : (x' * (y + z) - line_end * z) / (x' - x) * ((line_end - x) * e0 + x * e1) +
                   (line_end * z - x * (y + z)) / (x' - x) * ((line_end - x') * e0 + x' * e1) ==
                     line_end * (y * e0 + z * e1)) by (field; lra).
  assert (Hterm : forall k a b, 0 <= k -> 0 <= b -> a <= b -> floor k * a <= k * b).
  { intros k a b Hk ? ?. pose proof (floor_nonneg k Hk). destruct (floor_spec k). nra. }
  set (l := (x' * _ - _) / _) in *. set (r := (line_end * z - _) / _) in *.
  apply (Hterm l) in Hleft; [|clear - El Hgap H4; nra|clear - H H0 H1; nra].
  apply (Hterm r) in Hright; [|clear - Er Hgap H4; nra|clear - H2 H0 H1; nra].
  destruct (shrink_spec (floor l * left s + floor r * right s)) as [Hshrink _]. apply (Qmult_le_l _ _ u Hu) in Hshrink.
  unfold line_end in *. lra.
Qed.

Section Line.
  Context {st : seat} {pb : problem} (u discount_bits : Q) (rungs : list rung).

  (** The rule [cycle]. *)
  Definition line_cycles : bool :=
    forallb (fun s => let here := site_at 0 s in
      let rough := memo (below (signals here)) (fun b => (rough_likelihood here b 0, rough_likelihood here b 1)) in
      forallb (fun r : rung => let (x, bound) := r in
        let worth := memo (below (signals here)) (fun b =>
          line_worth rungs (floor ((line_end - x) * fst (rough b) / line_end))
                           (floor (x * snd (rough b) / line_end))) in
        all_below (options here) (fun a => at_most (bound s)
          (floor (((line_end - x) * advantage 0 s a 0 + x * advantage 0 s a 1) / (line_end * u)) +
           times discount_bits (shrink (over_moves 0 s a (fun b s' p => bits p * worth b s'))))))
        rungs) (places 0).

  Definition line_bound : Q :=
    let worth := line_worth rungs (Qred (sure * prior 0)) (Qred (sure * prior 1)) in
    u * shrink (sum starts (fun o => bits (snd o) * worth (fst o))).

  Context {pb_ok : sound_problem}.
  Hypotheses (Hu : 0 < u) (Hlast : last = O) (Hclasses : classes 0 = 2%nat) (Hmerge : forall c, merge 0 c = c).
  Hypotheses (Hdecay : sure * decay == discount_bits) (Hbelow : decay < 1).
  Hypothesis Hrungs : forall r, In r rungs -> 0 < fst r < line_end /\ forall s, snd r s <= value_limit.
  Hypothesis Hcycles : line_cycles = true.

  Lemma dot_two w f : dot 0 w f == w O * f O + w 1%nat * f 1%nat.
  Proof. unfold dot. rewrite Hclasses. unfold below. simpl seq. open_sums. ring. Qed.

  Definition line_belief (x : Q) (c : nat) : Q := match c with O => line_end - x | _ => x end.

  Lemma worth_from_rungs n y z s plan : 0 <= y -> 0 <= z -> placed 0 s ->
    (forall r, In r rungs -> at_least (u * value_limit) n 0 s (line_belief (fst r)) (line_end * (u * snd r s))) ->
    let e := regret (u * value_limit) n plan 0 s in 0 <= e O /\ 0 <= e 1%nat /\ sure * (u * line_worth rungs y z s) <=
      y * e O + z * e 1%nat.
  Proof.
    intros Hy Hz Hs H e.
    assert (0 <= e O /\ 0 <= e 1%nat) as [] by (split; apply regret_nonneg; auto; (lia || (unfold value_limit; lra))).
    do 2 (split; auto). apply line_worth_le; auto. intros r Hr. split; [now apply Hrungs|]. specialize (H r Hr plan).
    now rewrite dot_two in H.
  Qed.

  Lemma rungs_sound n : forall s r, placed 0 s -> In r rungs ->
    at_least (u * value_limit) n 0 s (line_belief (fst r)) (line_end * (u * snd r s)).
  Proof.
    induction n as [|n IH]; intros s [x bound] Hs Hr plan; destruct (Hrungs _ Hr) as [Hx Hbound]; cbn [fst snd] in *.
    { rewrite dot_two. specialize (Hbound s). unfold line_end. simpl. unfold line_end. nra. }
    assert (Hw : is_belief 0 (line_belief x)) by (intros [|c] _; simpl; lra).
    assert (Eafter : after 0 = O) by (unfold after; lia).
    rewrite regret_step. pose proof (pick_lt _ _ plan Hs) as Ha. set (a := pick _ _ plan) in *.
    pose proof Hcycles as H. unfold line_cycles in H. reflect. specialize (H s (proj2 Hs)). cbv zeta in H. reflect.
    specialize (H _ Hr).
    cbv beta iota in H. reflect. specialize (H a Ha). reflect. set (worth := memo _ _) in H.
    set (future := over_moves _ _ _ _) in H.
    assert (Hunit : 0 < line_end * u) by (unfold line_end; lra). pose proof decay_range.
    assert (Hfuture : line_end * u * (decay * future) <= sure * later_regret (u * value_limit) n plan 0 s a
        (line_belief x)).
    { unfold future. rewrite (moves_scale 0 s a decay).
      eapply Qle_trans; [|apply (later_at_least _ _ _ _ _ _ _ (line_end * u) _ (fun _ _ p => decay * bits p) worth);
          auto; [unfold value_limit; lra|]].
      - apply Qmult_le_l, moves_le; auto. intros. lra.
      - rewrite Eafter. intros b s' p [Hb _] _ Hs' Hp. pose proof (bits_range p (Qlt_le_weak _ _ Hp)). split; [nra|].
        intros plan'.
        unfold carried. rewrite dot_two, !Hmerge. unfold worth. forget. cbn [fst snd line_belief].
        assert (Hfloor : forall c w, (c < 2)%nat -> 0 <= w -> let y :=
            floor (w * rough_likelihood (site_at 0 s) b c / line_end) in
                           0 <= y /\ line_end * y <= sure * (w * likelihood (site_at 0 s) b c)).
        { intros c w Hc ?. rewrite <- Hclasses in Hc. pose proof (likelihood_range 0 s b c Hs Hb Hc).
          pose proof (unit_cancels line_end (w * rough_likelihood (site_at 0 s) b c) eq_refl).
          set (y := _ / line_end) in *.
          destruct (floor_spec y). unfold line_end, sure in *. split; [apply floor_nonneg|]; nra. }
        destruct (Hfloor O (line_end - x)) as [Hy ?], (Hfloor 1%nat x) as [Hz ?]; try (lia || lra).
        destruct (worth_from_rungs n _ _ s' plan' Hy Hz Hs' (fun r => IH s' r Hs')) as (? & ? & ?).
        clear H Hfloor. unfold line_end, sure in *. nra. }
    rewrite dot_two. cbn [line_belief]. set (now := (line_end - x) * _ + _) in *.
    pose proof (unit_cancels _ now Hunit). destruct (floor_spec (now / (line_end * u))) as [Hnow _].
    destruct (shrink_spec future) as [? _], (shrink_spec (discount_bits * shrink future)) as [? _].
    assert (Hrest : sure * times discount_bits (shrink future) <= decay * future) by (unfold times, sure in *; nra).
    apply (Qmult_le_l _ _ _ Hunit) in H, Hnow, Hrest. unfold sure in *. lra.
  Qed.

  Theorem line_sound : bounds_below line_bound.
  Proof.
    apply (below_in_the_limit (u * value_limit) 0); auto; [unfold value_limit; lra|]. intros n plans _.
    unfold line_bound.
    set (total := sum starts _). destruct (shrink_spec total) as [? _].
    match goal with |- _ <= ?y => enough (sure * u * total <= sure * (sure * y)) by (unfold sure in *; nra) end.
    unfold total, at_starts, mean. gather (sum starts). apply sum_le. intros [s p] [Hs Hp]%start_spec. cbn [fst snd].
    rewrite dot_two.
    pose proof (prior_nonneg 0). pose proof (prior_nonneg 1). pose proof (bits_range p (Qlt_le_weak _ _ Hp)).
    destruct (worth_from_rungs n (Qred (sure * prior 0)) (Qred (sure * prior 1)) s (plans s)) as (? & ? & Hworth);
      auto using rungs_sound; try (rewrite Qred_correct; unfold sure; lra).
    set (v := line_worth _ _ _ s) in *. rewrite !Qred_correct in Hworth. set (e := prior 0 * _ + _).
    assert (0 <= e) by (unfold e; nra). assert (u * v <= e) by (unfold e, sure in *; lra). unfold sure in *. nra.
  Qed.
End Line.

Section Pairs.
  Context {st : seat} (f : family) (adv : class_advantages) (u : Q).

  Definition side {A} (both : A * A) (k : nat) : A := match k with O => fst both | _ => snd both end.
  Definition representative (p : class_pair) k : nat := first_of f 0 (side (pair_classes p) k).

  (** γ̃ *)
  Definition lowered_discount : Q := Qmax 0 (bits gamma - 1).

  Definition pair_recipe (p : class_pair) : recipe :=
    {| its_kind := History; its_land := everywhere; its_discount := tick * lowered_discount; radix := O;
       its_family := {| members := 2; who := fun k => who f (representative p k); class_count := fun _ => 2%nat;
                        class_of := fun _ k => k; first_of := fun _ k => k |};
       its_advantages := fun h s r k => member_advantages f adv (representative p k) h s r;
       member_weight := fun k => whole (side (pair_weights p) k) / start_scale |}.

  Definition pair_rungs (scale : Q) (p : class_pair) : list rung :=
    let bounds := array 0%N (pair_bounds p) in let count := length (pair_grid p) in
    map (fun o => (whole (snd o), fun s => whole (bounds (s * count + fst o)%nat) * scale)) (numbered (pair_grid p)).

  (** What the pairs take of a class's weight. *)
  Definition taken_from (l : list class_pair) : nat -> Q :=
    part (list_prod l (below 2)) (fun o => side (pair_classes (fst o)) (snd o))
         (fun o => whole (side (pair_weights (fst o)) (snd o)) / start_scale).

  Definition check_pair (scale : Q) (p : class_pair) : checked Q :=
    require (fst (pair_classes p) <? snd (pair_classes p)) && (snd (pair_classes p) <? class_count f 0) &&
            increasing less (map whole (pair_grid p)) &&
            forallb (fun x => less 0 (whole x) && less (whole x) line_end) (pair_grid p) &&
            (length (pair_bounds p) =? size 0 * length (pair_grid p)) by RulePairs;
    require forallb (fun y => at_most (whole y * scale) value_limit) (pair_bounds p) by RuleRange;
    let line := reduced (pair_recipe p) in let rungs := pair_rungs scale p in
    require line_cycles (pb := line) u lowered_discount rungs by RuleCycle;
    Accept (line_bound (pb := line) u rungs).

  (** The pairs' bound. *)
  Definition check_pairs (ps : pairs) : checked Q :=
    require endless && (last =? 0) && (Z.of_N (pairs_shift ps) <=? 61)%Z by RulePairs;
    obtain proved <- check_each (check_pair (two_to (Z.of_N (pairs_shift ps)))) (pair_list ps);
    let weights := class_weight f shares in
    require all_below (class_count f 0) (fun c => at_most (taken_from (pair_list ps) c) (weights c)) by RulePairs;
    Accept (sum proved (fun y => y)).

  Context {ok : sound_seat} {potential : potentials}.
  Hypotheses (Hf : sound_family Unprompted f) (Hvalued : valued Unprompted f (any_choice Unprompted) adv potential)
    (Hu : 0 < u).

  Definition class_excess (d : deviation) n c : Q :=
    mean (initial the_game) (excess Unprompted (who f (first_of f 0 c)) (member_advantages f adv (first_of f 0 c)) d n 0
        []).

  Lemma check_pair_sound scale p y : last = O -> check_pair scale p = Accept y ->
    (forall k, (side (pair_classes p) k < class_count f 0)%nat) /\
    nearly (deviates the_game me History None) (fun d n =>
      sum (below 2) (fun k => whole (side (pair_weights p) k) / start_scale * class_excess d n
          (side (pair_classes p) k)) - y).
  Proof.
    intros Hlast H. unfold check_pair in H. passed H as Hshape. passed H as Hrange. passed H as Hcycles.
    injection H as <-.
    apply andb_prop in Hshape as [[Hshape Hgrid]%andb_prop _]. reflect.
    assert (Hclasses : forall k, (side (pair_classes p) k < class_count f 0)%nat) by (intros [|k]; simpl; lia).
    split; auto.
    assert (Hdiscount : 0 <= tick * lowered_discount <= gamma /\ tick * lowered_discount < 1).
    { pose proof gamma_range. pose proof (bits_spec gamma). unfold lowered_discount, tick, sure in *.
      edestruct Q.max_spec as [[? ->]|[? ->]]; lra. }
    assert (Hrc : sound_recipe (pair_recipe p)).
    { split; simpl; try easy; try apply everywhere_sound.
      - split; simpl; auto. intros. apply Hf, Hf, Hclasses.
      - intros. apply Qle_shift_div_l; [easy|]. rewrite Qmult_0_l. apply whole_nonneg.
      - intros. now apply Hvalued, in_below.
      - intros h s r c here. edestruct (advantage_zero _ _ _ _ _ Hvalued h s r) as (a & ?%in_below & ?); eauto. }
    pose proof (reduced_sound _ Hrc).
    apply (excess_bounded_below _ Hrc), (line_sound (pb := reduced _) u lowered_discount);
      auto; try apply Hdiscount.
    - intros. now rewrite (merge_eq _ Hrc).
    - simpl. unfold sure, tick. lra.
    - intros r ([k x] & <- & Hx%in_combine_r%Hgrid)%in_map_iff. reflect. split; auto. intros s. cbn [fst snd]. forget.
      edestruct (@nth_in_or_default N) as [Hin| ->]; [now apply at_most_true, Hrange, Hin|]. change (whole 0) with 0.
      unfold value_limit. lra.
  Qed.

  Theorem check_pairs_sound ps y : check_pairs ps = Accept y ->
    nearly (deviates the_game me History None) (fun d n => total_excess Unprompted f adv shares d n - y).
  Proof.
    unfold check_pairs. intros H. passed H as Hheader. gave H as proved Hproved. passed H as Hweights.
    injection H as <-. reflect.
    apply check_each_accepts in Hproved. set (l := pair_list ps) in *.
    set (term d n (o : class_pair * nat) := whole (side (pair_weights (fst o)) (snd o)) / start_scale * class_excess d n
        (side (pair_classes (fst o)) (snd o))).
    assert (Hall : (forall p k, In p l -> (side (pair_classes p) k < class_count f 0)%nat) /\
      nearly (deviates the_game me History None) (fun d n => sum (list_prod l (below 2)) (term d n) -
          sum proved (fun y => y))).
    { clear Hweights. induction Hproved as [|p y l' rest [Hclasses Hp]%check_pair_sound _ [IHclasses IH]]; auto.
      - split; [easy|]. apply nearly_always. intros. now rewrite !sum_nil.
      - split; [intros ? ? [<-|?]; auto|]. apply (nearly_both _ _ _ _ _ _ Hp IH). intros d n Hd. exists d, d.
        do 2 (split; auto).
        cbn [list_prod]. rewrite sum_app, sum_map, (sum_cons y). unfold term at 2. cbn [fst snd]. lra. }
    destruct Hall as [Hclasses Hall]. apply (nearly_weaken _ _ _ Hall). intros d n [Hkind Hlegal]. apply Qplus_le_l.
    unfold term.
    rewrite <- (sum_by_key _ _ _ (below (class_count f 0))); [|apply below_unique|intros [p k] [? _]%in_prod_iff;
        now apply in_below, Hclasses].
    apply Qle_trans with (sum (below (class_count f 0)) (fun c => class_weight f shares c * class_excess d n c)).
    - apply sum_below_le. intros c Hc. apply Qmult_le_compat_r; [now apply at_most_true, Hweights|].
      apply (mean_excess_nonneg (k := History) Hf Hvalued); auto. now apply Hf.
    - rewrite (class_weight_sum Hf). apply Qle_lteq. right. apply sum_below_ext. intros t Ht. apply Qmult_comp; [easy|].
      apply mean_ext. intros s q Hs.
      pose proof (class_lt _ _ Hf 0 t Ht). apply (excess_by_class (k := History) Hf Hvalued); auto; try now apply Hf.
      + apply (now_start Obeys 0). right. lia.
      + apply (opens_spot 0), (initial_opens _ _ Hs).
  Qed.
End Pairs.
