(** * The rules [plan], [markov], [known], [successor], and [cycle] for nodes

    Together they show that the plan is a strategy, and bound its excess from above. *)

Require Export Below.

Record edge := { edge_signal : nat; edge_place : nat; edge_node : nat }.
Record node := {
  node_step : nat; node_place : nat; node_action : option nat; node_known : option nat;
  node_edges : list edge; node_excess : list N }.
Record plan := { plan_start : list nat; plan_nodes : list node }.

(** Exact numbers, or integers in a unit. *)
Inductive measure := Exactly | InUnits (u : Q).
Definition unit_of (m : measure) : Q := match m with Exactly => 1 | InUnits u => u end.

(** A plan that obeys the rules: its nodes, who reaches each, and X by node and class. *)
Record graph := {
  node_count : nat; node_at : nat -> node; start_node : nat -> nat;
  reaches : nat * nat -> bool; plan_excess : nat -> nat -> Q }.

Section Plan.
  Context {st : seat} {pb : problem} (m : measure).

  Definition site_of (v : node) : site := site_at (node_step v) (node_place v).

  (** n′ *)
  Definition child (v : node) b x' : option nat :=
    option_map edge_node (find (fun e => (edge_signal e =? b) && (edge_place e =? x')) (node_edges v)).

  (** B(n, c, a), where [later] has X by node and class. *)
  Definition after_action (later : nat -> nat -> Q) (v : node) a c : Q :=
    let h := node_step v in let x := node_place v in
    let onward b x' := match child v b x' with Some n => later n (merge h c) | None => 0 end in
    match m with
    | Exactly => Qred (advantage h x a c + decay * expect h x a c onward)
    | InUnits u =>
      raise (advantage h x a c / u) +
      raise (tick * tick * over_moves h x a (fun b x' p =>
        let q := likelihood (site_of v) b c in
        if less 0 q then (bits q + 1) * raise (sure * (decay * p)) * onward b x' else 0))
    end.

  Section Nodes.
    Variables (count : nat) (at_ : nat -> node).

    Definition is_node n h x : bool := (n <? count) && (node_step (at_ n) =? h) && (node_place (at_ n) =? x).

    Definition edge_before (e e' : edge) : bool :=
      (edge_signal e <? edge_signal e') || (edge_signal e =? edge_signal e') && (edge_place e <? edge_place e').

    (** Items 1 to 4 of the rule [plan]. *)
    Definition node_fits (v : node) : bool :=
      let h := node_step v in
      (h <=? last) && is_place h (node_place v) &&
      match node_action v, node_known v with
      | Some a, None => a <? options (site_of v)
      | None, Some c => (c <? classes h) && is_empty (node_edges v) && is_empty (node_excess v)
      | _, _ => false
      end &&
      (is_empty (node_excess v) ||
       match m with Exactly => false | _ => is_tail h && (length (node_excess v) =? classes h) end) &&
      increasing edge_before (node_edges v) &&
      forallb (fun e => follows h && (edge_signal e <? signals (site_of v)) &&
                        is_node (edge_node e) (after h) (edge_place e)) (node_edges v).

    Definition node_by_place : nat * nat -> option nat :=
      index (fun n => (node_step (at_ n), node_place (at_ n))) (below count).

    Definition is_markov : bool :=
      let found := node_by_place in
      all_below count (fun n => let v := at_ n in
        match found (node_step v, node_place v) with Some n' => n' =? n | None => false end &&
        implb (is_some (node_known v)) (classes (node_step v) =? 1)).

    (** By node and class. *)
    Definition reaching (first : list nat) : nat * nat -> bool :=
      closure (fun key : nat * nat => let (n, c) := key in let v := at_ n in
                 map (fun e => (edge_node e, merge (node_step v) c))
                     (filter (fun e => less 0 (likelihood (site_of v) (edge_signal e) c)) (node_edges v)))
              (count * classes 0) (list_prod first (below (classes 0))).

    Variable reach : nat * nat -> bool.

    (** [test] passes at every node, for every class that reaches it. *)
    Definition wherever (test : nat -> node -> nat -> bool) : bool :=
      all_below count (fun n => let v := at_ n in
        all_below (classes (node_step v)) (fun c => if reach (n, c) then test n v c else true)).

    Definition knows_rightly (_ : nat) (v : node) c : bool :=
      match node_known v with Some known => c =? known | None => true end.

    Definition has_successors (_ : nat) (v : node) c : bool :=
      match node_action v with
      | None => true
      | Some a => all_below (signals (site_of v)) (fun b =>
          if less 0 (likelihood (site_of v) b c)
          then forallb (fun o => is_some (child v b (fst o))) (moves (site_of v) a b) else true)
      end.

    (** X at the nodes of one step. No B is negative, and the maximum only spares a proof of that. *)
    Definition excess_at (h : nat) (later : nat -> nat -> Q) : nat -> nat -> Q :=
      memo (filter (fun n => node_step (at_ n) =? h) (below count)) (fun n => let v := at_ n in
        memo (below (classes h)) (fun c =>
          if is_tail h then whole (nth c (node_excess v) 0%N) else
          match node_action v with
          | Some a => if reach (n, c) then Qmax 0 (after_action later v a c) else 0
          | None => 0
          end)).

    Definition excesses : nat -> nat -> Q :=
      let by_step := backward (S last) (fun _ _ => 0) excess_at in fun n => by_step (node_step (at_ n)) n.

    Definition keeps_claim (x : nat -> nat -> Q) n (v : node) c : bool :=
      match node_action v with
      | Some a => if is_tail (node_step v) then at_most (after_action x v a c) (x n c) else true
      | None => true
      end.
  End Nodes.

  Definition no_node : node := Build_node O O None None [] [].

  Definition check_plan (markov : bool) (p : plan) : checked graph :=
    let count := length (plan_nodes p) in
    let at_ := array no_node (plan_nodes p) in
    let starting := index (fun o : nat * nat => (O, fst o)) (combine (map fst starts) (plan_start p)) in
    let start x := match starting (O, x) with Some o => snd o | None => count end in
    require all_below count (fun n => node_fits count at_ (at_ n)) by RulePlan;
    require (length (plan_start p) =? length starts) &&
            forallb (fun o => is_node count at_ (start (fst o)) 0 (fst o)) starts by RulePlan;
    require (if markov then is_markov count at_ else true) by RuleMarkov;
    let reach := reaching count at_ (map (fun o => start (fst o)) starts) in
    require wherever count at_ reach knows_rightly by RuleKnown;
    require wherever count at_ reach has_successors by RuleSuccessor;
    let x := excesses count at_ reach in
    require wherever count at_ reach (keeps_claim x) by RuleCycle;
    Accept {| node_count := count; node_at := at_; start_node := start; reaches := reach; plan_excess := x |}.

  (** E↑ *)
  Definition plan_bound (g : graph) : Q := unit_of m * at_starts (fun x => plan_excess g (start_node g x)).

  (** ** The plan as a strategy *)

  Fixpoint follow (g : graph) (n : nat) (seen : list (nat * nat)) : nat :=
    let v := node_at g n in
    match node_known v, seen with
    | Some c, _ => informed (node_step v) (node_place v) c seen
    | None, [] => match node_action v with Some a => a | None => O end
    | None, (b, x') :: rest => follow g (match child v b x' with Some n' => n' | None => O end) rest
    end.

  (** From the first step with one class on, the informed best response is Markov. *)
  Definition markov_policy (g : graph) h x : nat :=
    if classes h <=? 1 then best_action h x 0 else
    match node_by_place (node_count g) (node_at g) (h, x) with
    | Some n => match node_action (node_at g n) with Some a => a | None => O end
    | None => O
    end.

  Context {pb_ok : sound_problem}.
  Hypothesis Hunit : 0 < unit_of m.

  Lemma after_action_covers later v a c : let h := node_step v in let x := node_place v in
    placed h x -> (a < options (site_at h x))%nat -> (c < classes h)%nat -> (forall n c, 0 <= later n c) ->
    advantage h x a c + decay * expect h x a c
      (fun b x' => unit_of m * match child v b x' with Some n => later n (merge h c) | None => 0 end) <=
    unit_of m * after_action later v a c.
  Proof.
    intros h x Hx Ha Hc Hlater. rewrite expect_scale. unfold after_action, site_of. fold h x.
    destruct m as [|u]; cbn [unit_of] in *; [rewrite Qred_correct; lra|].
    pose proof (unit_cancels u (advantage h x a c) Hunit). destruct (raise_spec (advantage h x a c / u)) as [_ ?].
    match goal with |- _ + _ * (_ * ?true_) <= _ * (_ + raise ?rounded) =>
      destruct (raise_spec rounded) as [_ ?]; enough (decay * true_ <= rounded) by nra end.
    unfold expect. rewrite !moves_scale. apply moves_le. intros b x' p Hmove.
    destruct (move_spec _ _ _ _ _ _ Hx Ha Hmove) as (_ & _ & ?). pose proof decay_range.
    set (y := match child v b x' with Some _ => _ | None => 0 end).
    assert (0 <= y) by (unfold y; destruct (child v b x'); auto; lra).
    pose proof (likelihood_nonneg h x b c Hx (proj1 Hmove) Hc). set (q := likelihood _ b c) in *.
    destruct (less_spec 0 q); [|setoid_replace q with 0; lra].
    destruct (bits_spec q) as [_ ?], (raise_spec (sure * (decay * p))) as [_ ?]. assert (0 <= decay * p) by nra.
    assert (sure * q * (sure * (decay * p)) <= (bits q + 1) * raise (sure * (decay * p))) by (unfold sure in *; nra).
    unfold sure, tick in *. nra.
  Qed.

  Lemma after_action_ext later later' v a c :
    (forall b x' n c, child v b x' = Some n -> later n c = later' n c) -> after_action later v a c ==
      after_action later' v a c.
  Proof.
    intros H. unfold after_action, expect, over_moves.
    assert (Hsum : forall A (l : list A) f g, (forall x, f x = g x) -> sum l f = sum l g).
    { induction l; intros f g E; auto. unfold sum. fold (@sum A). now rewrite E, (IHl f g). }
    destruct m; apply Qle_antisym; apply Qle_lteq; right;
      (erewrite Hsum; [reflexivity|]); intros b; apply Hsum; intros o;
      destruct (child v b (fst o)) eqn:E; auto; now rewrite (H _ _ _ _ E).
  Qed.

  Variables (markov : bool) (p : plan) (g : graph).
  Hypothesis Haccepted : check_plan markov p = Accept g.
  Notation count := (node_count g).
  Notation at_ := (node_at g).
  Notation step n := (node_step (node_at g n)).
  Notation place n := (node_place (node_at g n)).

  Definition node_is n h x : Prop := (n < count)%nat /\ step n = h /\ place n = x.

  Lemma plan_facts :
    (forall n, (n < count)%nat -> node_fits count at_ (at_ n) = true) /\
    (forall x q, In (x, q) starts -> node_is (start_node g x) 0 x) /\
    (markov = true -> is_markov count at_ = true) /\
    reaches g = reaching count at_ (map (fun o => start_node g (fst o)) starts) /\
    plan_excess g = excesses count at_ (reaches g) /\
    forall n c, (n < count)%nat -> (c < classes (step n))%nat -> reaches g (n, c) = true ->
      knows_rightly n (at_ n) c = true /\ has_successors n (at_ n) c = true /\ keeps_claim (plan_excess g) n (at_ n) c =
        true.
  Proof.
    pose proof Haccepted as H. unfold check_plan in H. passed H as Hnodes. passed H as Hstart. passed H as Hmarkov.
    passed H as Hknown. passed H as Hsuccessor. passed H as Hcycle. unfold node_is. injection H as <-. cbn.
    split; [now reflect|]. split; [|split; [now intros ->|]].
    - apply andb_prop in Hstart as [_ Hstart]. rewrite forallb_forall in Hstart. intros x q H%Hstart.
      unfold is_node in H. now reflect.
    - do 2 (split; auto). intros n c Hn Hc Hreach. unfold wherever in *. rewrite all_below_true in *.
      specialize (Hknown n Hn). specialize (Hsuccessor n Hn). specialize (Hcycle n Hn). cbv zeta in *.
      rewrite all_below_true in *.
      specialize (Hknown c Hc). specialize (Hsuccessor c Hc). specialize (Hcycle c Hc). now rewrite Hreach in *.
  Qed.

  Lemma node_spec n : (n < count)%nat -> placed (step n) (place n) /\
    ((exists a, node_action (at_ n) = Some a /\ node_known (at_ n) = None /\ (a < options (site_of (at_ n)))%nat) \/
     exists c, node_known (at_ n) = Some c) /\
    forall e, In e (node_edges (at_ n)) ->
      follows (step n) = true /\ (edge_signal e < signals (site_of (at_ n)))%nat /\
        node_is (edge_node e) (after (step n)) (edge_place e).
  Proof.
    intros H%plan_facts. unfold node_fits in H. apply andb_prop in H as [H Hedges]. reflect. split; [|split].
    - split; auto using is_place_spec.
    - destruct (node_action (at_ n)), (node_known (at_ n)); reflect; try easy; eauto.
    - intros e He%Hedges. unfold is_node in He. now reflect.
  Qed.

  Lemma child_edge v b x' n : child v b x' = Some n ->
    exists e, In e (node_edges v) /\ edge_signal e = b /\ edge_place e = x' /\ edge_node e = n.
  Proof.
    unfold child. destruct (find _ _) as [e|] eqn:E; [|easy]. intros [= <-]. apply find_some in E as [? ?]. reflect.
    eauto.
  Qed.

  Lemma child_spec n b x' n' : (n < count)%nat -> child (at_ n) b x' = Some n' ->
    follows (step n) = true /\ node_is n' (after (step n)) x'.
  Proof. intros Hn (e & He & _ & <- & <-)%child_edge. now apply (node_spec n Hn) in He. Qed.

  Lemma excess_eq n c : (step n <= last)%nat -> plan_excess g n c =
    if is_tail (step n) then whole (nth c (node_excess (at_ n)) 0%N) else
    match node_action (at_ n) with
    | Some a => if reaches g (n, c)
                then Qmax 0 (after_action (backward (S last) (fun _ _ => 0) (excess_at count at_ (reaches g))
                    (S (step n))) (at_ n) a c) else 0
    | None => 0
    end.
  Proof.
    intros. destruct plan_facts as (_ & _ & _ & _ & -> & _). unfold excesses. rewrite backward_step by lia.
    unfold excess_at at 1. now forget.
  Qed.

  Lemma excess_nonneg n c : (n < count)%nat -> 0 <= plan_excess g n c.
  Proof.
    intros [[? _] _]%node_spec. rewrite excess_eq by auto. destruct (is_tail _); [apply whole_nonneg|].
    destruct (node_action _); [destruct (reaches g _)|]; try lra. apply Q.le_max_l.
  Qed.

  (** B is at most X, by definition before the tail, and by the rule [cycle] in it. *)
  Lemma excess_covers n a c : (n < count)%nat -> (c < classes (step n))%nat -> reaches g (n, c) = true ->
    node_action (at_ n) = Some a -> after_action (plan_excess g) (at_ n) a c <= plan_excess g n c.
  Proof.
    intros Hn Hc Hreach Ha. destruct (node_spec n Hn) as [[Hh _] _]. destruct (is_tail (step n)) eqn:Htail.
    - destruct plan_facts as (_ & _ & _ & _ & _ & H). destruct (H n c Hn Hc Hreach) as (_ & _ & Hcycle).
      unfold keeps_claim in Hcycle. rewrite Ha, Htail in Hcycle. now reflect.
    - rewrite excess_eq, Htail, Ha, Hreach by auto. eapply Qle_trans; [|apply Q.le_max_r]. apply Qle_lteq. right.
      apply after_action_ext. intros b x' n' c' (Hfollows & _ & E & _)%child_spec; auto.
      destruct plan_facts as (_ & _ & _ & _ & -> & _). unfold excesses. rewrite E. f_equal.
      unfold follows, is_tail, after in *. destruct endless; simpl in Htail, Hfollows; reflect; lia.
  Qed.

  Section Playing.
    (** A strategy plays a node: it has no excess there, or takes the node's action and plays its children. *)
    Variable plays : strategy -> nat -> Prop.
    Hypothesis Hplays : forall s n, (n < count)%nat -> plays s n ->
      (forall k c, (c < classes (step n))%nat -> reaches g (n, c) = true -> regret 0 k s (step n) (place n) c <= 0) \/
      node_action (at_ n) = Some (s []) /\ forall b x' n', child (at_ n) b x' = Some n' -> plays (shift s b x') n'.

    Lemma played_regret k : forall s n c, (n < count)%nat -> plays s n -> (c < classes (step n))%nat ->
      reaches g (n, c) = true ->
      regret 0 k s (step n) (place n) c <= unit_of m * plan_excess g n c.
    Proof.
      induction k as [|k IH]; intros s n c Hn Hs Hc Hreach; pose proof (excess_nonneg n c Hn); [simpl; nra|].
      destruct (Hplays s n Hn Hs) as [Hzero|[Ha Hchildren]]; [specialize (Hzero (S k) c Hc Hreach); nra|].
      destruct (node_spec n Hn) as (Hx & Hcases & _). destruct plan_facts as (Hfits & _ & _ & Ereach & _ & Hrules).
      assert (Hlt : (s [] < options (site_of (at_ n)))%nat).
      { specialize (Hfits n Hn). unfold node_fits in Hfits. rewrite Ha in Hfits. destruct (node_known _); now reflect. }
      set (later n' c' := if n' <? count then plan_excess g n' c' else 0).
      eapply Qle_trans; [|apply Qmult_le_l, (excess_covers n (s []) c); auto].
      rewrite (after_action_ext _ later) by (unfold later; now intros b x' n' c' (_ & ->%Nat.ltb_lt & _)%child_spec).
      eapply Qle_trans; [|apply after_action_covers; auto].
      2: { intros n' c'. unfold later. destruct (Nat.ltb_spec n' count); [now apply excess_nonneg|lra]. }
      simpl. rewrite pick_id by auto. apply Qplus_le_r, decayed, expect_le; auto.
      intros b x' q [Hb Hmove] _ Hq%less_true.
      destruct (Hrules n c Hn Hc Hreach) as (_ & Hsuccessor & _). unfold has_successors, site_of in Hsuccessor.
      rewrite Ha, all_below_true in Hsuccessor. specialize (Hsuccessor b Hb). rewrite Hq, forallb_forall in Hsuccessor.
      apply Hsuccessor in Hmove. simpl in Hmove. destruct (child (at_ n) b x') as [n'|] eqn:E; [|easy].
      destruct (child_spec _ _ _ _ Hn E) as (_ & Hn' & Eh & Ex). unfold later. rewrite (proj2 (Nat.ltb_lt _ _) Hn').
      specialize (IH (shift s b x') n' (merge (step n) c) Hn'). rewrite Eh, Ex in IH. apply IH; auto using merge_lt.
      rewrite Ereach in *. eapply (proj2 (closure_spec _ _ _)); [apply Hreach|].
      apply child_edge in E as (e & ? & <- & _ & <-).
      now apply (in_map (fun e => (edge_node e, _))), filter_In.
    Qed.

    Lemma played_attains plans : (forall x q, In (x, q) starts -> plays (plans x) (start_node g x)) ->
      attains plans (plan_bound g).
    Proof.
      intros H k. apply Qle_trans with (at_starts (fun x c => unit_of m * plan_excess g (start_node g x) c)).
      - apply at_starts_le. intros x q c Hx _ Hc. destruct plan_facts as (_ & Hstart & _ & Ereach & _).
        destruct (Hstart x q Hx) as (Hn & Eh & Ex). pose proof (played_regret k (plans x) _ c Hn (H x q Hx)) as Hregret.
        rewrite Eh, Ex in Hregret. apply Hregret; auto. rewrite Ereach.
        apply closure_spec, in_prod; [|now apply in_below].
        apply (in_map (fun o => start_node g (fst o)) _ _ Hx).
      - unfold plan_bound, at_starts. gather (mean starts). apply Qle_lteq. right. apply mean_ext. intros.
        apply (linear_scale (dot _ _)).
    Qed.
  End Playing.

  Lemma known_only n c known : (n < count)%nat -> (c < classes (step n))%nat -> reaches g (n, c) = true ->
    node_known (at_ n) = Some known -> c = known.
  Proof.
    intros Hn Hc Hreach E. destruct plan_facts as (_ & _ & _ & _ & _ & H). destruct (H n c Hn Hc Hreach) as [Hknown _].
    unfold knows_rightly in Hknown. rewrite E in Hknown. now reflect.
  Qed.

  Theorem plan_sound : attains (fun x => follow g (start_node g x)) (plan_bound g).
  Proof.
    apply (played_attains (fun s n => forall seen, s seen = follow g n seen)); auto.
    intros s n Hn Hs. destruct (node_spec n Hn) as (Hx & [(a & Ha & Hknown & _)|[known E]] & _).
    - right. split; [rewrite Hs; simpl; now rewrite Hknown, Ha|].
      intros b x' n' E seen. unfold shift. rewrite Hs. simpl. now rewrite Hknown, E.
    - left. intros k c Hc Hreach.
      rewrite (regret_ext _ _ _ (informed (step n) (place n) c)); [now apply informed_regret|].
      intros seen. rewrite Hs, (known_only n c known) by auto. destruct seen; cbn [follow]; now rewrite E.
  Qed.

  Theorem markov_plan_sound : markov = true -> attains (by_place (markov_policy g) 0) (plan_bound g).
  Proof.
    intros Hmarkov. destruct plan_facts as (_ & Hstart & Hunique & _). specialize (Hunique Hmarkov).
    assert (Hsettled : forall k h x c, (classes h <= 1)%nat -> placed h x -> (c < classes h)%nat ->
                         regret 0 k (by_place (markov_policy g) h x) h x c <= 0).
    { induction k as [|k IH]; intros h x c Hone Hx Hc; [apply Qle_refl|]. apply regret_step_zero; auto.
      - simpl. unfold markov_policy. rewrite (proj2 (Nat.leb_le _ _) Hone). f_equal. lia.
      - intros. apply (IH (after h) x'); auto using one_class, merge_lt. }
    apply (played_attains (fun s n => s = by_place (markov_policy g) (step n) (place n))).
    - intros s n Hn ->. destruct (node_spec n Hn) as (Hx & Hcases & _).
      destruct (Nat.leb_spec (classes (step n)) 1) as [|Hmany]; [left; auto|right].
      unfold is_markov in Hunique. rewrite all_below_true in Hunique. apply Hunique in Hn as Hown.
      apply andb_prop in Hown as [Hown Hknown].
      split; [|now intros b x' n' (_ & _ & -> & ->)%child_spec].
      simpl. unfold markov_policy. rewrite (proj2 (Nat.leb_gt _ _) Hmany). destruct (node_by_place _ _ _); [|easy].
      reflect. subst.
      destruct Hcases as [(a & -> & _)|[c E]]; auto. rewrite E in Hknown. simpl in Hknown. reflect. lia.
    - now intros x q (_ & -> & ->)%Hstart.
  Qed.
End Plan.
