(** * From the game to the decision problem, and back

    Every deviation, however it randomises, has a strategy with no more excess. And every strategy
    is a deviation of the kind, with the same excess. *)

Require Export Reduced Below.

Section Excess.
  Context {st : seat}.

  (** The excess of a deviation against weighted profiles, from the initial distribution. *)
  Definition total_excess ro (f : family) (adv : class_advantages) (w : nat -> Q) (d : deviation) (n : nat) : Q :=
    sum (below (members f)) (fun t => w t * mean (initial the_game) (excess ro (who f t) (member_advantages f adv t) d n
        0 [])).

  Lemma chosen_as_is k d past s r : chosen (role_for k) d past s r = d past s r.
  Proof. now destruct k. Qed.

  Lemma recorded_as_is k s j a : recorded (role_for k) s j a = Move s j a.
  Proof. now destruct k. Qed.
End Excess.

Section Reduction.
  Context {st : seat} {ok : sound_seat} (rc : recipe) (Hrc : sound_recipe rc).
  Notation k := (its_kind rc).
  Notation ro := (role_for (its_kind rc)).
  Notation f := (its_family rc).
  Notation land := (its_land rc).
  Notation Hf := (recipe_family rc Hrc).
  Notation Hland := (recipe_land rc Hrc).
  Notation adv t := (member_advantages f (its_advantages rc) t).
  Notation over_members x := (sum (below (members f)) x).
  #[local] Instance its_problem : problem := reduced rc.
  #[local] Instance its_soundness : sound_problem := reduced_sound rc Hrc.

  Definition recipe_excess := total_excess ro f (its_advantages rc) (member_weight rc).

  (** What follows a choice, in terms of the member's class. *)
  Lemma ahead_in_game d n t h past s r a : of_kind k me d -> spot h s -> (t < members f)%nat ->
    (a < own_count h s)%nat ->
    ahead_of ro (play_of (who f t) h s) h s r a (fun m => excess ro (who f t) (adv t) d n (after h) (m :: past)) ==
    gamma * in_game ro f h s r (effective ro h s a) (class_of f h t)
                    (fun j => excess ro (who f t) (adv t) d n (after h) (Move s j a :: past)).
  Proof.
    intros Hd here Ht Ha. unfold ahead_of, in_game, seen_play. rewrite <- (class_alike _ _ Hf) by auto.
    rewrite <- (weigh_seen ro here); [|apply play_valid, Hf; auto|apply (excess_ignores ro), kind_suits, Hd].
    rewrite (linear_scale (weigh _ _)). apply Qmult_comp; [easy|]. apply weigh_ext. intros j _. unfold onward.
    now rewrite recorded_as_is, (proj2 (effective_result ro here a j Ha)).
  Qed.

  Lemma at_starts_members g :
    at_starts g == over_members (fun t => member_weight rc t * mean (initial the_game)
        (gathered rc 0 (fun x => g x (class_of f 0 t)))).
  Proof.
    unfold at_starts.
    rewrite (linear_ext (mean _) _ _ (fun x => class_weight_sum Hf (member_weight rc) (g x))), (linear_sum (mean _)).
    apply sum_ext. intros t _. rewrite (linear_scale (mean _)). apply Qmult_comp; [easy|]. apply (mean_spread rc Hrc).
  Qed.

  Lemma initial_inside s q : In (s, q) (initial the_game) -> inside land 0 s /\ 0 < q.
  Proof. intros H. split; [apply (opens_inside _ Hland 0), (initial_opens _ _ H)|eapply initial_spec, H]. Qed.

  Lemma now_initially : now 0 [] 0.
  Proof. apply (now_start Obeys 0). right. lia. Qed.

  (** ** Bounds from below *)

  Section Deviation.
    Variable d : deviation.
    Hypothesis Hd : deviates the_game me k None d.

    (** The part of the excess that goes with one prompt. *)
    Definition excess_part t n h past s r : Q :=
      match n with
      | O => 0
      | S n => mean (d past s r) (fun a => adv t h s r (effective ro h s a) +
          ahead_of ro (play_of (who f t) h s) h s r a (fun m => excess ro (who f t) (adv t) d n (after h) (m :: past)))
      end.

    Lemma excess_by_prompt t n h past s :
      excess ro (who f t) (adv t) d n h past s == sum (below (prompts ro h s)) (excess_part t n h past s).
    Proof. destruct n; [now rewrite sum_zero|]. apply sum_ext. intros. now rewrite chosen_as_is. Qed.

    Lemma excess_may_see t n h past s a : may_see rc (fun j => excess ro (who f t) (adv t) d n h (Move s j a :: past)).
    Proof.
      destruct Hd as [Hkind _]. unfold may_see.
      destruct (is_blind k) eqn:E; [intros j j' s'|intros Ero s' a' j]; apply (excess_alike _ k); auto;
        (constructor; [|now apply (alike_refl Obeys)]); destruct k; try easy. simpl. now rewrite set_set.
    Qed.

    Lemma members_inside ch a w (g : nat -> nat -> nat -> Q) h :
      over_members (fun t => w t * through ch a (class_of f h t) (g t)) ==
      sum (below (heard ch)) (fun b => mean (leads_to ch a b) (fun s' =>
          over_members (fun t => w t * chance_of ch b (class_of f h t) * g t b s'))).
    Proof.
      unfold through. erewrite sum_ext by (intros; symmetry; apply (linear_scale (sum _))).
      rewrite (linear_sum (sum (below (members f)))).
      apply sum_ext. intros b _. rewrite (linear_sum (mean _)). apply sum_ext. intros. rewrite (linear_scale (mean _)).
      ring.
    Qed.

    Lemma strategy_no_worse n : forall past h s r w, now 0 past h -> inside land h s -> (r < prompts ro h s)%nat ->
      (forall t, (t < members f)%nat -> 0 <= w t) -> exists plan,
      over_members (fun t => w t * regret 0 n plan h (place rc s r) (class_of f h t)) <=
      over_members (fun t => w t * excess_part t n h past s r).
    Proof.
      induction n as [|n IH]; intros past h s r w Hnow Hs Hr Hw; [exists (fun _ => O); apply Qle_refl|].
      pose proof Hs as [here _]. pose proof (channel_sound rc Hrc h s r here Hr) as Hchannel.
      set (ch := channel_at rc h s r) in *.
      assert (Hx : placed h (place rc s r)) by (apply (placed_iff rc Hrc); eauto).
      (* The best action that the deviation may draw. *)
      set (term a := over_members (fun t => w t * (adv t h s r (effective ro h s a) +
        ahead_of ro (play_of (who f t) h s) h s r a (fun m => excess ro (who f t) (adv t) d n (after h) (m :: past))))).
      destruct (chosen_spec ro _ _ _ _ _ _ (proj2 Hd) Hnow here Hr) as [Hmass Hlisted]. rewrite chosen_as_is in *.
      destruct (best_listed_spec (d past s r) term Hmass) as [[q [Hdrawn _]%Hlisted] Hbest];
        [intros ? ? ?%Hlisted; tauto|].
      set (drawn := best_listed _ _) in *. pose proof (effective_lt ro here drawn) as Ha.
      set (a := effective ro h s drawn) in *.
      (* One joint action for each signal, and the strategies that follow those. *)
      set (later t j := excess ro (who f t) (adv t) d n (after h) (Move s j drawn :: past)).
      destruct (signal_suffices _ _ _ _ _ _ _ Hchannel a w later Ha Hw) as [stand_in Hsuffices];
        [intros; apply excess_may_see|].
      destruct (finite_choice_2 (fun _ => O) (below (heard ch)) (places (after h)) (fun b x' plan => follows h = true ->
        over_members (fun t => w t * chance_of ch b (class_of f h t) * regret 0 n plan (after h) x'
            (class_of f (after h) t)) <=
        over_members (fun t => w t * chance_of ch b (class_of f h t) *
          excess_part t n (after h) (Move s (stand_in b) drawn :: past) (state_of rc x') (prompt_at rc x'))))
            as [plans Hplans].
      { intros b x' Hb%in_below Hx'. destruct (follows h) eqn:Hfollows; [|now exists (fun _ => O)].
        destruct (proj1 (placed_iff rc Hrc (after h) x') (conj (after_le h) Hx')) as (s' & r' & -> & Hs' & Hr').
        destruct (place_decodes rc Hrc _ _ _ (proj1 Hs') Hr') as [-> ->].
        edestruct (IH (Move s (stand_in b) drawn :: past) (after h) s' r' (fun t =>
            w t * chance_of ch b (class_of f h t))); eauto using (now_after Obeys).
        intros t Ht. pose proof (chances_range _ _ _ _ _ _ _ Hchannel b _ Hb (class_lt _ _ Hf h t Ht)).
        specialize (Hw t Ht). unfold sure in *. nra. }
      set (plan seen := match seen with [] => a | (b, x') :: rest => plans b x' rest end). exists plan.
      set (onward_regret t b :=
          gathered rc (after h) (fun x' => regret 0 n (plans b x') (after h) x' (class_of f (after h) t))).
      assert (Hlater : over_members (fun t => w t * through ch a (class_of f h t) (onward_regret t)) <=
                       over_members (fun t => w t * through ch a (class_of f h t) (fun b => later t (stand_in b)))).
      { rewrite !members_inside. apply sum_below_le. intros b Hb. apply mean_le. intros s' p Hin.
        destruct (leads_onward _ _ _ _ _ _ _ Hchannel _ _ _ _ Ha Hb Hin) as (? & j & q' & Hj & Hs'). split; [lra|].
        pose proof (onward_inside _ Hland _ _ _ _ _ Hs Hj Hs') as Hinside. unfold onward_regret, gathered, later.
        eapply Qle_trans; [|apply Qle_lteq; right; apply sum_ext; intros; apply Qmult_comp;
            [apply Qeq_refl|symmetry; apply excess_by_prompt]].
        rewrite !(sum_swap (below (members f))). apply sum_below_le. intros r' Hr'.
        specialize (Hplans b (place rc s' r')). destruct (place_decodes rc Hrc _ _ _ (proj1 Hinside) Hr') as [E E'].
        rewrite E, E' in Hplans.
        apply Hplans; [now apply in_below|apply (placed_iff rc Hrc); eauto|eapply (onward_spec here); eauto]. }
      apply Qle_trans with (term drawn).
      - apply Qle_trans with (over_members (fun t => w t * adv t h s r a) + gamma * over_members (fun t =>
            w t * through ch a (class_of f h t) (onward_regret t))).
        + gather (sum (below (members f))). apply sum_below_le. intros t Ht. pose proof (class_lt _ _ Hf h t Ht) as Hc.
          assert (Ha' : (a < options (site_at h (place rc s r)))%nat) by now rewrite (site_eq rc Hrc).
          cbn [regret]. rewrite pick_id by exact Ha'. change (plan []) with a.
          rewrite (advantage_eq rc Hrc), (merge_eq rc Hrc), <- (class_after _ _ Hf) by auto.
          set (x := expect _ _ _ _ _).
          assert (E : x == through ch a (class_of f h t) (onward_regret t)) by now apply (expect_through rc Hrc).
          assert (0 <= x).
          { rewrite <- (expect_zero h (place rc s r) a (class_of f h t)) at 1. apply expect_le; auto. intros.
            apply regret_nonneg; auto; [easy|now apply Hf]. }
          rewrite <- E. pose proof (recipe_discount rc Hrc : 0 <= decay <= gamma). specialize (Hw t Ht).
          assert (0 <= w t * x) by nra. unfold member_advantages. nra.
        + eapply Qle_trans;
            [apply Qplus_le_r, Qmult_le_l; [apply gamma_range|apply (Qle_trans _ _ _ Hlater Hsuffices)]|].
          unfold term.
          gather (sum (below (members f))). apply sum_below_le. intros t Ht. rewrite ahead_in_game by (auto; apply Hd).
          fold a (later t). lra.
      - eapply Qle_trans; [apply Hbest|]. unfold term. rewrite (linear_sum (mean _)). apply sum_le. intros t _.
        rewrite (linear_scale (mean _)). apply Qle_refl.
    Qed.

    Lemma strategies_no_worse n : exists plans, total_regret n plans <= recipe_excess d n.
    Proof.
      destruct (finite_choice (fun _ => O) (places 0) (fun x plan =>
        over_members (fun t => member_weight rc t * regret 0 n plan 0 x (class_of f 0 t)) <=
        over_members (fun t => member_weight rc t * excess_part t n 0 [] (state_of rc x) (prompt_at rc x))))
          as [plans Hplans].
      { intros x Hx. destruct (proj1 (placed_iff rc Hrc 0 x) (conj (Nat.le_0_l _) Hx)) as (s & r & -> & Hs & Hr).
        destruct (place_decodes rc Hrc _ _ _ (proj1 Hs) Hr) as [-> ->].
        apply strategy_no_worse; auto using now_initially. intros. apply Hrc. }
      exists plans.
      apply Qle_trans with (mean starts (fun x => over_members (fun t => member_weight rc t * excess_part t n 0
          [] (state_of rc x) (prompt_at rc x)))).
      - apply mean_le. intros x p [[_ Hx] ?]%start_spec. split; [lra|]. eapply Qle_trans; [|now apply Hplans].
        apply Qle_lteq. right. apply (class_weight_sum Hf).
      - rewrite (linear_sum (mean _)). apply Qle_lteq. right. apply sum_ext. intros t _.
        rewrite (linear_scale (mean _)). apply Qmult_comp; [easy|].
        etransitivity; [apply (mean_spread rc Hrc)|]. apply mean_ext. intros s q [[here _] _]%initial_inside.
        rewrite excess_by_prompt.
        apply sum_below_ext. intros r Hr. now destruct (place_decodes rc Hrc _ _ _ here Hr) as [-> ->].
    Qed.
  End Deviation.

  Theorem excess_bounded_below y : bounds_below y -> nearly (deviates the_game me k None) (fun d n =>
      recipe_excess d n - y).
  Proof.
    intros H. apply (nearly_imply _ _ _ _ H). intros d n Hd. destruct (strategies_no_worse d Hd n) as [plans ?].
    exists plans. split; auto. lra.
  Qed.

  (** ** Strategies as deviations *)

  Hypothesis Hdiscount : its_discount rc = gamma.

  Section Strategy.
    (** What is left of the strategy after a history, at a state and a prompt. *)
    Variable current : history -> nat -> nat -> strategy.

    Definition realised : deviation := fun past s own =>
      [(effective ro (step_at (length past)) s (current past s (match k with Swap => own | _ => O end) []), 1)].

    Hypothesis Hcurrent : forall past s j a s' r' seen, let h := step_at (length past) in let r := prompt_of ro j in
      current (Move s j a :: past) s' r' seen =
      shift (current past s r) (signal_for (channel_at rc h s r) a j s') (place rc s' r') seen.
    Hypothesis Hkind : of_kind k me realised.

    Lemma realised_regret t n : (t < members f)%nat -> forall past h s, now 0 past h -> inside land h s ->
      excess ro (who f t) (adv t) realised n h past s ==
      sum (below (prompts ro h s)) (fun r => regret 0 n (current past s r) h (place rc s r) (class_of f h t)).
    Proof.
      intros Ht. induction n as [|n IH]; intros past h s Hnow Hs; [now rewrite sum_zero|]. pose proof Hs as [here _].
      apply sum_below_ext. intros r Hr. rewrite chosen_as_is. unfold realised at 1. rewrite mean_sure.
      pose proof (proj2 Hnow : h = step_at (length past)) as Eh.
      rewrite <- Eh. replace (match k with Swap => r | _ => O end) with r by (destruct k; simpl in Hr; lia).
      cbn [regret]. unfold pick. rewrite (site_eq rc Hrc), (advantage_eq rc Hrc) by auto. cbn [site_for options].
      fold (effective ro h s (current past s r [])).
      pose proof (effective_lt ro here (current past s r [])) as Ha.
      set (a := effective ro h s (current past s r [])) in *. pose proof (choices_range ro here).
      rewrite ahead_in_game, (effective_id ro here a), (expect_in_game rc Hrc) by (auto; (lia || now apply Hf)).
      change decay with (its_discount rc). rewrite Hdiscount. apply Qplus_comp, Qmult_comp; try easy.
      apply weigh_ext. intros j [Hj Er]%(in_base ro here); auto. apply mean_ext. intros s' q Hs'.
      apply (act_joint ro here a) in Hj; [|lia].
      rewrite IH; [|eapply (now_after Obeys), (onward_spec here); eauto|eapply (onward_inside _ Hland); eauto].
      apply sum_ext. intros r' _. rewrite (merge_eq rc Hrc), <- (class_after _ _ Hf) by auto. apply regret_ext.
      intros seen. now rewrite Hcurrent, Er, <- Eh.
    Qed.

    Lemma realised_attains plans y : (forall s r seen, current [] s r seen = plans (place rc s r) seen) ->
      attains plans y ->
      exists d, deviates the_game me k None d /\ forall n, recipe_excess d n <= y.
    Proof.
      intros Hstart H. exists realised. split; [split; auto|].
      - apply (sure_legal Obeys 0 (fun past s own => effective ro _ s _)). intros past h s own [_ ->] here.
        eapply Nat.lt_le_trans; [apply effective_lt|apply choices_range]; auto.
      - intros n. eapply Qle_trans; [|apply (H n)]. unfold total_regret. rewrite at_starts_members. apply Qle_lteq.
        right. apply sum_below_ext. intros t Ht.
        apply Qmult_comp; [easy|]. apply mean_ext. intros s q [Hs _]%initial_inside.
        rewrite realised_regret by auto using now_initially.
        apply sum_ext. intros. apply regret_ext, Hstart.
    Qed.
  End Strategy.

  Fixpoint replay (plans : nat -> strategy) (past : history) (s r : nat) : strategy :=
    match past with
    | [] => plans (place rc s r)
    | m :: older => let own := prompt_of ro (drawn m) in
      shift (replay plans older (origin m) own)
            (signal_for (channel_at rc (step_at (length older)) (origin m) own) (taken m) (drawn m) s) (place rc s r)
    end.

  Lemma replay_alike plans past past' : k <> Markov -> Forall2 (alike k me) past past' -> forall s r,
    replay plans past s r = replay plans past' s r.
  Proof.
    intros Hk. induction 1 as [|m m' older older' Hm Holder IH]; intros s r; auto. cbn [replay].
    rewrite IH, (alike_length _ _ _ _ Holder).
    unfold channel_at. destruct k; try easy; simpl in Hm; [now destruct Hm as [-> ->]| |now subst].
    destruct Hm as (-> & _ & E).
    cbn [is_blind role_for prompt_of watching signal_for]. do 2 f_equal.
    rewrite (locate_ext _ _ (drawn m) (drawn m')); auto.
    intros p. unfold senders, drawn_within. forget. destruct (Nat.eqb_spec p me); [simpl; now rewrite andb_false_r|].
    intros _.
    now rewrite <- (nth_set_other (taken m) O (drawn m) me p), E, nth_set_other.
  Qed.

  Theorem strategy_is_deviation plans y : k <> Markov -> attains plans y ->
    exists d, deviates the_game me k None d /\ forall n, recipe_excess d n <= y.
  Proof.
    intros Hk. apply (realised_attains (replay plans)); auto. intros past past' s own own' H Hown. unfold realised.
    rewrite (replay_alike plans _ _ Hk H), (alike_length _ _ _ _ H). destruct k; now rewrite ?Hown.
  Qed.

  Theorem policy_is_deviation policy y : attains (by_place policy 0) y ->
    exists d, deviates the_game me k None d /\ forall n, recipe_excess d n <= y.
  Proof.
    apply (realised_attains (fun past s r => by_place policy (step_at (length past)) (place rc s r))); auto.
    - intros. cbn [length]. now rewrite step_after.
    - apply (by_step_of_kind k (fun time s r =>
          [(effective ro (step_at time) s (by_place policy (step_at time) (place rc s r) []), 1)])).
  Qed.
End Reduction.
