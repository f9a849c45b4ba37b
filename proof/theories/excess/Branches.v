(** * The rule [branches]: a bound from below on the excess of every Markov deviation *)

Require Export WholeList.

Record branches := { branches_unit : Z; branch_tree : list nat }.

(** One step on a path of the tree: the mass by place and class, Σ_c m · A by place and action,
    and what the steps before it have paid. *)
Record account := { mass : nat -> nat -> Q; charges : nat -> nat -> Q; paid : Q }.

(** The way of each place that is decided. *)
Notation decisions := (nat -> option nat).

(** The least bound of a tree's leaves, and the nodes after that tree. *)
Notation outcome := (option (Q * list nat)).

Fixpoint each_way (visit : nat -> list nat -> outcome) (ways nodes : list nat) : outcome :=
  match ways with
  | [] => None
  | w :: others =>
    match visit w nodes with
    | None => None
    | Some (y, rest) =>
      if is_empty others then Some (y, rest) else
      match each_way visit others rest with Some (z, rest) => Some (Qmin y z, rest) | None => None end
    end
  end.

Lemma each_way_le visit ways w : In w ways -> forall nodes y rest, each_way visit ways nodes = Some (y, rest) ->
  exists nodes' z rest', visit w nodes' = Some (z, rest') /\ y <= z.
Proof.
  induction ways as [|w' ways IH]; [easy|]. intros Hw nodes y rest H. simpl in H.
  destruct (visit w' nodes) as [[y' rest']|] eqn:E; [|easy]. destruct (is_empty ways) eqn:Hempty.
  - destruct ways; [|easy]. destruct Hw as [->|[]]. injection H as <- <-. eauto using Qle_refl.
  - destruct (each_way visit ways rest') as [[z ?]|] eqn:E'; [|easy]. injection H as <- <-.
    destruct Hw as [->|Hw]; [eauto using Q.le_min_l|].
    destruct (IH Hw _ _ _ E') as (? & ? & ? & ? & ?). eauto 6 using Qle_trans, Q.le_min_r.
Qed.

Section Branches.
  Context {st : seat} {pb : problem}.
  Variables (u : Q) (units : nat -> nat -> nat -> nat -> Q) (way_of : nat -> nat -> nat -> nat).
  (** Whether the tree has exact leaves. *)
  Variable has_exact : bool.

  (** A chance in a word is a multiple of 2^-62. *)
  Definition round (exact : bool) (x : Q) : Q := Qred (if exact then x else tick * bits x).

  Definition open_account (exact : bool) h (arrived : nat -> nat -> Q) (so_far : Q) : account :=
    let m := memo (places h) (fun x => memo (below (classes h)) (arrived x)) in
    {| mass := m; paid := so_far;
       charges := memo (places h) (fun x => memo (below (options (site_at h x))) (fun a =>
         if exact then dot h (m x) (advantage h x a) else u * floor (dot h (m x) (units h x a)))) |}.

  Definition ways h x : list nat :=
    let actions := below (options (site_at h x)) in filter (fun w => existsb (fun a => way_of h x a =? w) actions)
      actions.

  Definition undecided h : decisions := memo (places h) (fun x => match ways h x with [w] => Some w | _ => None end).

  Definition agrees h (decided : decisions) x a : bool :=
    match decided x with Some w => way_of h x a =? w | None => true end.

  Definition leaf_bound h (decided : decisions) (acc : account) : Q :=
    paid acc + sum (places h) (fun x => least (filter (agrees h decided x) (below (options (site_at h x))))
        (charges acc x)).

  (** m′. [pass] takes a mass, q and γP to the mass that goes on. *)
  Definition passed_on (pass : Q -> Q -> Q -> Q) h (decided : decisions) (m : nat -> nat -> Q) x' c' : Q :=
    sum (places h) (fun x =>
      match decided x with
      | None => 0
      | Some a => over_moves h x a (fun b y p =>
          if y =? x' then part (below (classes h)) (merge h) (fun c => pass (m x c) (likelihood (site_at h x) b c)
              (decay * p)) c' else 0)
      end).

  Definition advance exact h decided (acc : account) : account :=
    open_account exact (after h)
      (passed_on (fun m q p => round exact (round exact (m * round exact q) * round exact p)) h decided (mass acc))
      (leaf_bound h decided acc).

  Definition first_account exact : account :=
    open_account exact 0 (fun x c =>
        part starts fst (fun o => round exact (round exact (snd o) * round exact (prior c))) x) 0.

  Fixpoint visit (fuel h : nat) (decided : decisions) (rounded exact : account) (nodes : list nat) : outcome :=
    match fuel, nodes with
    | S fuel, node :: rest =>
      if node =? 0 then Some (leaf_bound h decided rounded, rest)
      else if node =? 1 then Some (leaf_bound h decided exact, rest)
      else if node =? 2 then
        if (h <? last) && (1 <? classes (after h)) then
          let next := advance false h decided rounded in
          visit fuel (after h) (undecided (after h)) next (if has_exact then advance true h decided exact else
              next) rest
        else None
      else let x := (node - 3)%nat in
        if is_place h x && negb (is_some (decided x))
        then each_way (fun w => visit fuel h (fun y => if y =? x then Some w else decided y) rounded exact) (ways h x)
          rest
        else None
    | _, _ => None
    end.

  Definition visit_root (nodes : list nat) : outcome :=
    visit (length nodes) 0 (undecided 0) (first_account false) (first_account has_exact) nodes.

  (** The excess of a policy that draws its action by step and place. *)
  Variable policy : nat -> nat -> distribution.

  Fixpoint policy_regret n h x c : Q :=
    match n with
    | O => 0
    | S n => mean (policy h x) (fun drawn => let a := pick h x (fun _ => drawn) in
        advantage h x a c + decay * expect h x a c (fun _ x' => policy_regret n (after h) x' (merge h c)))
    end.

  Context {pb_ok : sound_problem}.
  Hypotheses (Hu : 0 < u) (Hunits : forall h x, units h x = advantage_units u h x) (Hunique :
      forall h, NoDup (places h)).
  Hypothesis Hway : forall h x a, placed h x -> (a < options (site_at h x))%nat ->
    (way_of h x a < options (site_at h x))%nat /\
    forall c g, (c < classes h)%nat -> expect h x (way_of h x a) c (fun _ => g) == expect h x a c (fun _ => g).
  Hypothesis Hpolicy : forall h x, placed h x -> mean (policy h x) (fun _ => 1) == 1 /\ forall a q,
    In (a, q) (policy h x) -> 0 <= q.

  Lemma round_range exact x y : 0 <= x <= y -> 0 <= round exact x <= y.
  Proof.
    intros [H ?]. unfold round. rewrite Qred_correct. apply bits_range in H as ?.
    destruct exact; unfold tick, sure in *; lra.
  Qed.

  Lemma round_product exact x y x' y' : 0 <= x <= x' -> 0 <= y <= y' -> 0 <= round exact (x * y) <= x' * y'.
  Proof. intros. apply round_range. nra. Qed.

  Definition later_part n h x a c : Q := decay * expect h x a c (fun _ x' => policy_regret n (after h) x' (merge h c)).

  Lemma policy_regret_nonneg n : forall h x c, placed h x -> (c < classes h)%nat -> 0 <= policy_regret n h x c.
  Proof.
    induction n as [|n IH]; intros h x c Hx Hc; [easy|]. apply mean_nonneg. intros drawn q Hq.
    split; [eapply Hpolicy; eauto|].
    pose proof (pick_lt h x (fun _ => drawn) Hx) as Ha. pose proof (advantage_ge h x _ c Hx Ha). pose proof decay_range.
    cbv zeta.
    match goal with |- _ <= _ + _ * ?later => enough (0 <= later) by nra end.
    rewrite <- (expect_zero h x (pick h x (fun _ => drawn)) c) at 1. apply expect_le; auto using merge_lt.
  Qed.

  Lemma later_part_nonneg n h x a : placed h x -> (a < options (site_at h x))%nat -> is_belief h (later_part n h x a).
  Proof.
    intros Hx Ha c Hc. apply Qmult_le_0_compat; [apply decay_range|]. rewrite <- (expect_zero h x a c) at 1.
    apply expect_le; auto using policy_regret_nonneg, merge_lt.
  Qed.

  (** The account is at most the masses [m] and the payment [so_far], which are not rounded. *)
  Definition under h (m : nat -> nat -> Q) (so_far : Q) (acc : account) : Prop :=
    paid acc <= so_far /\ forall x, placed h x ->
      (forall c, (c < classes h)%nat -> 0 <= mass acc x c <= m x c) /\
      forall a, (a < options (site_at h x))%nat -> charges acc x a <= dot h (m x) (advantage h x a).

  Lemma open_under exact h arrived y m so_far : y <= so_far ->
    (forall x c, placed h x -> (c < classes h)%nat -> 0 <= arrived x c <= m x c) ->
      under h m so_far (open_account exact h arrived y).
  Proof.
    intros Hy H. split; auto. intros x Hx. cbn [open_account mass charges]. split; intros; forget; auto.
    set (w := memo _ (arrived x)). assert (Hw : is_belief h w) by (intros c Hc; unfold w; forget; now apply H).
    apply Qle_trans with (dot h w (advantage h x a)).
    - destruct exact; [lra|]. eapply Qle_trans; [apply Qmult_le_l, floor_spec; auto|]. rewrite Hunits.
      now apply units_dot.
    - apply sum_below_le. intros c Hc. apply Qmult_le_compat_r; [unfold w; forget; now apply H|now apply advantage_ge].
  Qed.

  (** One action for each place, within the ways that are decided. *)
  Definition consistent h decided (action : nat -> nat) : Prop :=
    forall x, placed h x -> (action x < options (site_at h x))%nat /\ agrees h decided x (action x) = true.

  Lemma leaf_le h decided action m so_far acc : (h <= last)%nat -> consistent h decided action ->
    under h m so_far acc ->
    leaf_bound h decided acc <= so_far + sum (places h) (fun x => dot h (m x) (advantage h x (action x))).
  Proof.
    intros Hh Haction [Hpaid Hacc]. apply Qplus_le_compat; auto. apply sum_le. intros x Hx.
    destruct (Haction x (conj Hh Hx)).
    eapply Qle_trans; [apply (least_le _ _ (action x)), filter_In; split; auto; now apply in_below|]. now apply Hacc.
  Qed.

  Lemma way_listed h x a : placed h x -> (a < options (site_at h x))%nat -> In (way_of h x a) (ways h x).
  Proof.
    intros Hx Ha. apply filter_In. split; [now apply in_below, Hway|]. apply existsb_exists. exists a.
    split; [now apply in_below|apply Nat.eqb_refl].
  Qed.

  (** Against given masses, some action of each place does as well as the policy's draw. *)
  Lemma best_actions n h m : (h <= last)%nat -> exists action, consistent h (undecided h) action /\
    sum (places h) (fun x => dot h (m x) (advantage h x (action x)) + dot h (m x) (later_part n h x (action x))) <=
    sum (places h) (fun x => dot h (m x) (policy_regret (S n) h x)).
  Proof.
    intros Hh.
    set (total x drawn := let a := pick h x (fun _ => drawn) in dot h (m x) (advantage h x a) +
        dot h (m x) (later_part n h x a)).
    exists (fun x => pick h x (fun _ => best_listed (policy h x) (total x))). split.
    - intros x Hx. pose proof (pick_lt h x (fun _ => best_listed (policy h x) (total x)) Hx) as Ha. split; auto.
      apply (way_listed _ _ _ Hx) in Ha. unfold agrees, undecided. forget. destruct (ways h x) as [|w [|]]; auto.
      destruct Ha as [<-|[]]. apply Nat.eqb_refl.
    - apply sum_le. intros x Hx. destruct (Hpolicy h x (conj Hh Hx)).
      eapply Qle_trans; [now apply (best_listed_spec (policy h x) (total x))|].
      cbn [policy_regret]. unfold mean. rewrite (linear_sum (dot h (m x))). apply sum_le. intros o _.
      rewrite (linear_scale (dot h (m x))). cbv zeta. rewrite (linear_plus (dot h (m x))). apply Qle_refl.
  Qed.

  Definition pass_exactly (m q p : Q) : Q := m * q * p.

  Lemma decided_way h decided action x w : consistent h decided action -> placed h x -> decided x = Some w ->
    w = way_of h x (action x).
  Proof. intros H [_ E]%H Hw. unfold agrees in E. rewrite Hw in E. now reflect. Qed.

  Lemma advance_under exact h decided action m so_far acc : (h <= last)%nat -> consistent h decided action ->
    under h m so_far acc ->
    under (after h) (passed_on pass_exactly h decided m)
      (so_far + sum (places h) (fun x => dot h (m x) (advantage h x (action x))))
          (advance exact h decided acc).
  Proof.
    intros Hh Haction Hacc. apply open_under; [now apply leaf_le|]. intros x' c' _ _.
    assert (Hsums : forall A (l : list A) f g, (forall x, In x l -> 0 <= f x <= g x) -> 0 <= sum l f <= sum l g).
    { intros A l f g H. split; [apply sum_nonneg|apply sum_le]; apply H. }
    apply Hsums. intros x Hx%(conj Hh : _ -> placed h x). destruct (decided x) as [w|] eqn:E; [|easy].
    assert (Hw : (w < options (site_at h x))%nat) by (rewrite (decided_way _ _ _ _ _ Haction Hx E); now apply Hway,
        Haction).
    apply Hsums. intros b Hb%in_below. apply Hsums. intros [y p] Hin. cbn [fst snd]. destruct (y =? x'); [|easy].
    apply Hsums. intros c [Hc%in_below _]%filter_In.
    destruct (move_spec h x w b y p Hx Hw (conj Hb Hin)) as (_ & _ & ?).
    pose proof decay_range. pose proof (likelihood_nonneg h x b c Hx Hb Hc).
    apply round_product; [apply round_product; [now apply Hacc|]|]; apply round_range; nra.
  Qed.

  Lemma passed_on_le n h decided action m : (h <= last)%nat -> consistent h decided action ->
    (forall x, placed h x -> is_belief h (m x)) ->
    sum (places (after h)) (fun x' => dot (after h) (passed_on pass_exactly h decided m x')
        (policy_regret n (after h) x')) <=
    sum (places h) (fun x => dot h (m x) (later_part n h x (action x))).
  Proof.
    intros Hh Haction Hm. set (v := policy_regret n (after h)).
    set (L (g : nat -> nat -> Q) := sum (places (after h)) (fun x' => dot (after h) (g x') (v x'))).
    assert (Hsum : forall A (l : list A) g, L (fun x' c' => sum l (fun y => g y x' c')) == sum l (fun y => L (g y))).
    { intros. unfold L, dot. rewrite <- (linear_sum (sum (places _))). apply sum_ext. intros.
      rewrite <- (linear_sum (sum (below _))).
      apply sum_ext. intros. rewrite Qmult_comm, <- (linear_scale (sum _)). apply sum_ext. intros. ring. }
    eapply Qle_trans; [apply Qle_lteq; right; apply Hsum|]. apply sum_le. intros x Hx%(conj Hh : _ -> placed h x).
    destruct (Haction x Hx) as [Ha _]. destruct (decided x) as [w|] eqn:E.
    2: { unfold L. rewrite sum_zero; [apply dot_nonneg; auto; now apply later_part_nonneg|]. intros. apply sum_zero.
         intros. ring. }
    apply (decided_way _ _ _ _ _ Haction Hx) in E. destruct (Hway h x _ Hx Ha) as [Hw Hsame]. rewrite <- E in *.
    apply Qle_trans with (decay * dot h (m x) (fun c => expect h x w c (fun _ x' => v x' (merge h c)))).
    2: { gather (dot h (m x)). apply dot_le; auto. intros c Hc. rewrite Hsame by auto. apply Qle_refl. }
    rewrite (dot_expect h x w (m x) (fun _ => v)), moves_scale. unfold over_moves. rewrite Hsum. apply sum_below_le.
    intros b Hb.
    rewrite Hsum. apply sum_le. intros [y p] Hin. cbn [fst snd].
    destruct (move_spec h x w b y p Hx Hw (conj Hb Hin)) as (_ & [_ Hy] & _).
    set (term c := pass_exactly (m x c) (likelihood (site_at h x) b c) (decay * p)).
    unfold L.
    rewrite (sum_ext _ _ (fun x' => if y =? x' then dot (after h) (merge_terms h term) (v x') else 0)), sum_single;
      auto.
    - rewrite merge_terms_dot. unfold carried, dot. gather (sum (below (classes h))). apply sum_le. intros.
      unfold term, pass_exactly. lra.
    - intros x' _.
      destruct (y =? x'); [apply sum_ext; intros; unfold merge_terms; now forget|apply sum_zero; intros; ring].
  Qed.

  Lemma visit_sound fuel : forall h decided rounded exact nodes y rest, visit fuel h decided rounded exact nodes =
    Some (y, rest) ->
    forall n action m so_far, (h <= last <= h + n)%nat -> consistent h decided action -> under h m so_far rounded ->
      under h m so_far exact ->
    y <= so_far + sum (places h) (fun x => dot h (m x) (advantage h x (action x)) +
        dot h (m x) (later_part n h x (action x))).
  Proof.
    induction fuel as [|fuel IH]; intros h decided rounded exact [|node nodes] y rest H; try easy.
    intros n action m so_far [Hh Hn] Haction Hrounded Hexact. cbn [visit] in H.
    assert (Hm : forall x, placed h x -> is_belief h (m x)) by (intros x [Hmass _]%Hrounded c ?%Hmass; lra).
    assert (Hlater : 0 <= sum (places h) (fun x => dot h (m x) (later_part n h x (action x)))).
    { apply sum_nonneg. intros x Hx%(conj Hh : _ -> placed h x). apply dot_nonneg; auto.
      now apply later_part_nonneg, Haction. }
    destruct (node =? 0); [|destruct (node =? 1); [|destruct (node =? 2)]].
    - injection H as <- _. rewrite (linear_plus (sum _)). pose proof (leaf_le _ _ _ _ _ _ Hh Haction Hrounded). lra.
    - injection H as <- _. rewrite (linear_plus (sum _)). pose proof (leaf_le _ _ _ _ _ _ Hh Haction Hexact). lra.
    - destruct (Nat.ltb_spec h last); [|easy]. destruct (1 <? _); [|easy]. destruct n as [|n]; [lia|].
      destruct (best_actions n (after h) (passed_on pass_exactly h decided m)) as (next & Hnext & Hbest);
        [unfold after; lia|].
      eapply Qle_trans; [eapply (IH _ _ _ _ _ _ _ H n next); auto; [unfold after; lia|apply advance_under;
          eauto|destruct has_exact; apply advance_under; auto]|].
      pose proof (passed_on_le (S n) h decided action m Hh Haction Hm). rewrite (linear_plus (sum (places h))). lra.
    - destruct (is_place h (node - 3)) eqn:Hplace; [|easy]. destruct (decided _); [easy|].
      apply is_place_spec in Hplace; auto.
      pose proof (conj Hh Hplace : placed h (node - 3)) as Hx.
      destruct (each_way_le _ _ _ (way_listed _ _ _ Hx (proj1 (Haction _ Hx))) _ _ _ H) as (? & z & ? & Hz & Hle).
      eapply Qle_trans; [apply Hle|]. eapply IH; eauto. intros x' [? ?]%Haction. split; auto. unfold agrees in *.
      destruct (Nat.eqb_spec x' (node - 3)) as [->|]; auto using Nat.eqb_refl.
  Qed.

  Theorem visit_root_sound nodes y rest n : visit_root nodes = Some (y, rest) -> (last < n)%nat ->
    y <= at_starts (policy_regret n 0).
  Proof.
    intros H Hn. destruct n as [|n]; [lia|]. set (m x c := part starts fst snd x * prior c).
    destruct (best_actions n 0 m) as (action & Haction & Hbest); [lia|].
    assert (Hfirst : forall exact, under 0 m 0 (first_account exact)).
    { intros exact. apply open_under; [easy|]. intros x c _ _. unfold m, part.
      rewrite Qmult_comm, <- (linear_scale (sum _)).
      pose proof (prior_nonneg c).
      split; [apply sum_nonneg|apply sum_le]; intros [x0 p] [[_ ?]%start_spec _]%filter_In; cbn [snd];
        assert (Hp : 0 <= p <= p) by lra; assert (Hc : 0 <= prior c <= prior c) by lra;
        pose proof (round_product exact _ _ _ _ (round_range exact _ _ Hp) (round_range exact _ _ Hc)); lra. }
    eapply Qle_trans; [apply (visit_sound _ _ _ _ _ _ _ _ H n action m 0); auto; lia|]. rewrite Qplus_0_l.
    eapply Qle_trans; [apply Hbest|].
    unfold at_starts, mean.
    rewrite <- (sum_by_key starts fst snd (places 0) (fun x => dot 0 prior (policy_regret (S n) 0 x))); auto.
    - apply sum_le. intros x _. unfold dot, m. rewrite <- (linear_scale (sum _)). apply sum_le. intros. lra.
    - now intros [x p] [[_ ?] _]%start_spec.
  Qed.
End Branches.

Section Checked.
  Context {st : seat}.

  (** E↓. [is_exact] says whether the advantages are the true ones. *)
  Definition check_branches {pb : problem} (is_exact : bool) (b : branches) : checked Q :=
    let has_exact := existsb (Nat.eqb 1) (branch_tree b) in
    require unit_fits (branches_unit b) && implb has_exact is_exact by RuleBranches;
    let u := two_to (branches_unit b) in
    let by_place {V} (g : nat -> nat -> V) := memo (below (S last)) (fun h => memo (places h) (g h)) in
    let way_of := by_place (fun h x => memo (below (options (site_at h x))) (way (site_at h x))) in
    match visit_root u (by_place (advantage_units u)) way_of has_exact (branch_tree b) with
    | Some (y, []) => Accept y
    | _ => Reject RuleBranches
    end.

  Context {ok : sound_seat} {f : family} {land : territory} {adv : class_advantages}.
  Notation rc := (recipe_for Markov f land adv).
  Hypotheses (Hrc : sound_recipe rc) (Hfinite : endless = false).
  #[local] Instance markov_problem : problem := reduced rc.
  #[local] Instance markov_soundness : sound_problem := reduced_sound rc Hrc.

  Definition some_history (h : nat) : history := repeat (Move O [] O) h.
  Definition policy_of (d : deviation) h s : distribution := d (some_history h) s O.

  Lemma policy_excess d t n : of_kind Markov me d -> legal the_game me 0 d -> (t < members f)%nat ->
    forall past h s, now 0 past h -> inside land h s ->
    excess Unprompted (who f t) (member_advantages f adv t) d n h past s == policy_regret (policy_of d) n h s
      (class_of f h t).
  Proof.
    intros Hd Hlegal Ht. pose proof (recipe_family _ Hrc) as Hf.
    induction n as [|n IH]; intros past h s Hnow Hs; [easy|]. pose proof Hs as [here _].
    assert (Epolicy : d past s O = policy_of d h s).
    { apply Hd; auto. replace h with (length past) by (destruct Hnow as [[|] ->]; [congruence|unfold step_at; lia]).
      clear. induction past; constructor; simpl; auto. }
    cbn [excess policy_regret prompts chosen]. rewrite (sum_one O), <- Epolicy. apply mean_ext.
    intros a q [Ha _]%(chosen_spec Unprompted _ _ _ _ _ O Hlegal Hnow here Nat.lt_0_1).
    assert (Esite : site_at h s = site_for rc h s 0) by apply (site_eq _ Hrc h s O here Nat.lt_0_1).
    assert (Eadvantage : forall a c, advantage h s a c = adv h s O c a)
      by (intros; apply (advantage_eq _ Hrc h s O _ _ here Nat.lt_0_1)).
    assert (Emerge : forall c, merge h c = merged f h c) by apply (merge_eq _ Hrc).
    replace (pick h s (fun _ => a)) with (effective Unprompted h s a) by (unfold pick; now rewrite Esite).
    rewrite Eadvantage, Emerge.
    apply Qplus_comp; [easy|]. etransitivity; [apply (ahead_in_game _ Hrc); auto|]. apply Qmult_comp; [easy|].
    etransitivity; [|symmetry; apply (expect_in_game _ Hrc h s O); auto; [now apply effective_lt|now apply Hf]].
    apply weigh_ext. intros j Hj. apply mean_ext. intros s' q' Hs'. unfold gathered.
    rewrite (sum_one O), <- (class_after _ _ Hf) by auto.
    apply (act_joint Unprompted here (effective Unprompted h s a)) in Hj;
      [|eapply Nat.lt_le_trans; [apply effective_lt|apply choices_range]; auto].
    apply IH; [eapply (now_after Obeys), (onward_spec here)|eapply (onward_inside _ (recipe_land _ Hrc))]; eauto.
  Qed.

  Theorem check_branches_sound is_exact b y : check_branches is_exact b = Accept y ->
    (forall d n, legal the_game me 0 d -> 0 <= recipe_excess rc d n) ->
    nearly (deviates the_game me Markov None) (fun d n => recipe_excess rc d n - y).
  Proof.
    unfold check_branches. intros H Hnonneg. passed H as Hheader.
    destruct (visit_root _ _ _ _ _) as [[y' [|]]|] eqn:E; try easy. injection H as ->.
    apply (nearly_from _ _ (S last) y _ vanishes_zero); intros d n [Hd Hlegal]; [specialize (Hnonneg d n Hlegal); lra|].
    intros Hn.
    enough (y <= recipe_excess rc d n) by lra.
    eapply Qle_trans; [eapply (visit_root_sound _ _ _ _ (policy_of d)), Hn; try apply E|].
    - apply two_to_positive.
    - intros. now forget.
    - intros. now apply (places_unique _ Hrc).
    - intros h x a. forget. apply (way_spec _ Hrc).
    - intros h x (s & r & -> & [here _] & _)%(placed_iff _ Hrc).
      destruct (chosen_spec Unprompted 0 d (some_history h) h s O) as [? H]; auto;
        [|split; auto; intros a q ?%H; tauto].
      unfold now, some_history, live, step_at. rewrite repeat_length. destruct here. lia.
    - rewrite (at_starts_members _ Hrc). apply Qle_lteq. right. apply sum_below_ext. intros t Ht.
      apply Qmult_comp; [easy|]. apply mean_ext.
      intros s q [Hs _]%(initial_inside _ Hrc). unfold gathered. rewrite (sum_one O). symmetry.
      apply policy_excess; auto. apply (now_initially _ Hrc).
  Qed.
End Checked.
