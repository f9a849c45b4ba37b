(** * What a deviator learns in one step

    A _channel_ replaces the joint action by a signal. Two facts make that sound. The signal's chances
    are those of the game. And the rest of the joint action is of no use: for each signal there is one
    joint action that serves the deviator as well as seeing the true one would. *)

Require Export Problem.

Record channel := {
  heard : nat;                                 (* how many signals there are *)
  chance_of : nat -> nat -> Q;                 (* by signal and class *)
  rough_chance : nat -> nat -> Q;
  leads_to : nat -> nat -> distribution;       (* the game's next states, by action and signal *)
  signal_for : nat -> joint -> nat -> nat }.   (* by action, drawn joint action and next state *)

Definition box_eq_dec := list_eq_dec (list_eq_dec Nat.eq_dec).
Definition pair_eq_dec (x y : nat * nat) : {x = y} + {x <> y}.
Proof. decide equality; apply Nat.eq_dec. Defined.

Section Channels.
  Context {st : seat} (ro : role) (f : family) (h s r : nat).
  Notation class_ids := (below (class_count f h)).

  Definition seen_play c : play := seen ro (class_play f h c s).
  Definition row_in (p : play) k : list Q := match p with Rows rows => nth k rows [] | _ => [] end.

  (** The senders: the others within the depth, and those whose actions can tell the class. *)
  Definition senders : nat -> bool :=
    let first := seen_play 0 in let plays := map seen_play class_ids in
    let all_rows := forallb is_rows plays in
    let all_equal := forallb (fun p => decides (play_eq_dec p first)) plays in
    memo (below (length (counts h s))) (fun k => drawn_within ro (state_depth h s) k ||
      negb (k =? me) &&
      negb (if all_rows then forallb (fun p => decides (row_eq_dec (row_in p k) (row_in first k))) plays else
          all_equal)).

  Definition watching : channel :=
    let mask := senders in let boxes := carve mask (base ro h s r) in let box := array [] boxes in
    let plays := memo class_ids seen_play in let ids := below (length boxes) in
    {| heard := length boxes;
       chance_of := memo ids (fun b => memo class_ids (fun c => Qred (marginal (plays c) (box b))));
       rough_chance := fun b c => rounded_marginal ro (plays c) (box b);
       leads_to := fun a b => onward h s (act ro a (corner (box b)));
       signal_for := fun _ j _ => position (fun c => decides (box_eq_dec c (locate mask (base ro h s r) j))) boxes |}.

  Definition near_boxes : list box := carve (drawn_within ro (state_depth h s)) (base ro h s r).

  Definition next_states a : list nat :=
    nodup Nat.eq_dec (sort Nat.compare (flat_map (fun c => map fst (onward h s (act ro a (corner c)))) near_boxes)).

  (** A blind player's signal is its own action and the next state. *)
  Definition blindfolded : channel :=
    let pairs := flat_map (fun a => map (pair a) (next_states a)) (below (choices ro h s)) in
    let pair_at := array (O, O) pairs in
    let parts := memo class_ids (fun c => map (fun b => (marginal (seen_play c) b, corner b)) near_boxes) in
    let q := memo (below (length pairs)) (fun b => memo class_ids (fun c =>
      sum (parts c) (fun x =>
        fst x * part (onward h s (act ro (fst (pair_at b)) (snd x))) fst snd (snd (pair_at b))))) in
    {| heard := length pairs; chance_of := q; rough_chance := fun b c => bits (q b c);
       leads_to := fun a b => if a =? fst (pair_at b) then [(snd (pair_at b), 1)] else [];
       signal_for := fun a _ s' => position (fun x => decides (pair_eq_dec x (a, s'))) pairs |}.

  Definition through (ch : channel) a c (g : nat -> nat -> Q) : Q :=
    sum (below (heard ch)) (fun b => chance_of ch b c * mean (leads_to ch a b) (g b)).

  Definition in_game a c (g : joint -> nat -> Q) : Q :=
    weigh (seen_play c) (base ro h s r) (fun j => mean (onward h s (act ro a j)) (g j)).

  (** [may_see g] says that [g] depends on the joint action only as far as the deviator can. *)
  Record sound_channel (may_see : (joint -> nat -> Q) -> Prop) (ch : channel) : Prop := {
    chances_range : forall b c, (b < heard ch)%nat -> (c < class_count f h)%nat ->
      0 <= rough_chance ch b c <= sure * chance_of ch b c;
    leads_onward : forall a b s' p, (a < choices ro h s)%nat -> (b < heard ch)%nat -> In (s', p) (leads_to ch a b) ->
      0 < p /\ exists j q, In j (product (full h s)) /\ In (s', q) (onward h s j);
    same_chances : forall a c g, (a < choices ro h s)%nat -> (c < class_count f h)%nat ->
      in_game a c (fun j s' => g (signal_for ch a j s') s') == through ch a c g;
    signal_suffices : forall a w (g : nat -> joint -> nat -> Q), (a < choices ro h s)%nat ->
      (forall t, (t < members f)%nat -> 0 <= w t) -> (forall t, may_see (g t)) ->
      exists stand_in : nat -> joint,
        sum (below (members f)) (fun t => w t * through ch a (class_of f h t) (fun b => g t (stand_in b))) <=
        sum (below (members f)) (fun t => w t * in_game a (class_of f h t) (g t)) }.

  Context {ok : sound_seat}.
  Hypotheses (Hf : sound_family ro f) (Hro : ro <> Obeys) (here : spot h s) (Hr : (r < prompts ro h s)%nat).

  Lemma seen_play_valid c : (c < class_count f h)%nat -> valid_play (counts h s) (seen_play c).
  Proof. intros. now apply seen_valid, (class_valid Hf). Qed.

  Lemma same_onward a j j' : agree (drawn_within ro (state_depth h s)) j j' -> onward h s (act ro a j) =
    onward h s (act ro a j').
  Proof. intros [_ E]%(act_agrees ro _ a)%same_result. unfold onward. now rewrite E. Qed.

  Lemma corner_joint mask c a : In c (carve mask (base ro h s r)) -> (a < choices ro h s)%nat ->
    In (act ro a (corner c)) (product (full h s)).
  Proof.
    intros Hc Ha. pose proof (choices_range ro here). apply (act_joint ro here); [|lia].
    eapply (in_base ro here r), in_carve; eauto using corner_in, base_proper.
  Qed.

  (** ** A player who watches the others *)

  Lemma part_onward a c j : In c (carve senders (base ro h s r)) -> In j (product c) ->
    onward h s (act ro a j) = onward h s (act ro a (corner c)).
  Proof.
    intros Hc Hj. destruct (part_agrees _ _ _ _ _ Hc Hj (corner_in _ _ _ (base_proper ro here r) Hc)) as [? H].
    apply same_onward. split; auto. intros k Hk. apply H. unfold senders. forget. now rewrite Hk.
  Qed.

  Lemma two_roles : ro = Unprompted \/ ro = Prompted.
  Proof. revert Hro. case ro; tauto. Qed.

  Lemma own_fixed mask c : In c (carve mask (base ro h s r)) -> ro = Prompted -> exists a, nth me c [] = [a].
  Proof.
    intros [_ H]%carve_nth E. pose proof (me_counted here) as Hme. specialize (H me).
    rewrite (base_length ro here) in H.
    specialize (H Hme). destruct (mask me); auto. rewrite H, E. simpl. rewrite nth_set_same; eauto.
    now rewrite full_length.
  Qed.

  (** Given the signal, every class has the same mean of whatever the deviator can see. *)
  Lemma signal_tells_all c c' part g : (c < class_count f h)%nat -> (c' < class_count f h)%nat ->
    In part (carve senders (base ro h s r)) -> (ro = Unprompted -> ignores me g) ->
    weigh (seen_play c) part g * marginal (seen_play c') part == weigh (seen_play c') part g * marginal (seen_play c)
      part.
  Proof.
    intros Hc Hc' Hpart Hg. pose proof (seen_play_valid c Hc) as Hp. pose proof (seen_play_valid c' Hc') as Hp'.
    destruct (carve_nth _ _ _ Hpart) as [Hlength Hfixed]. rewrite (base_length ro here) in *.
    assert (Hin : In (seen_play c) (map seen_play class_ids) /\ In (seen_play c') (map seen_play class_ids))
      by (split; now apply in_map, in_below).
    unfold senders in Hfixed.
    destruct (forallb is_rows _) eqn:Hrows; [|destruct (forallb (fun p => decides (play_eq_dec p _)) _) eqn:Hequal].
    - (* Independent rows, which are equal wherever the action is left open. *)
      rewrite forallb_forall in Hrows. pose proof (Hrows _ (proj1 Hin)). pose proof (Hrows _ (proj2 Hin)).
      destruct (seen_play c) as [rows| |] eqn:E, (seen_play c') as [rows'| |] eqn:E'; try easy.
      apply valid_rows_length in Hp, Hp'. unfold weigh. rewrite !(Qmult_comm (sum _ _)). gather (sum (product part)).
      apply sum_ext. intros j Hj. simpl.
      rewrite !Qmult_assoc, !(Qmult_comm (multiply _)), (rows_in_proportion part rows rows'); try easy; try lia.
      intros k Hk. rewrite Hlength in Hk. specialize (Hfixed k Hk). forget in Hfixed.
      destruct (Nat.eqb_spec k me) as [Ek|].
      + rewrite Ek. destruct two_roles as [Ero|Ero]; [right|left; eapply own_fixed; eauto].
        assert (Hhidden : forall p l, hide me p = Rows l -> length l = length (counts h s) -> nth me l [] = [1]).
        { intros [l'| |] l [= <-]. rewrite set_length. intros. apply nth_set_same. lia. }
        unfold seen_play in E, E'. rewrite Ero in E, E'. now rewrite (Hhidden _ _ E), (Hhidden _ _ E').
      + destruct (forallb _ _) eqn:Hsame in Hfixed; [right|rewrite orb_true_r in Hfixed; auto].
        rewrite forallb_forall in Hsame. destruct Hin as [E1%Hsame%decides_true E2%Hsame%decides_true]. simpl in E1, E2.
        congruence.
    - (* One draw for all classes. *)
      rewrite forallb_forall in Hequal. now destruct Hin as [->%Hequal%decides_true ->%Hequal%decides_true].
    - (* Draws that differ, so that all the others are senders. *)
      assert (Hconstant : forall j, In j (product part) -> g j == g (corner part)).
      { intros j Hj. pose proof (corner_in _ _ _ (base_proper ro here r) Hpart) as Hcorner.
        destruct (part_agrees _ _ _ _ _ Hpart Hj Hcorner) as [Elength Hagree].
        assert (Hothers : forall k, k <> me -> nth k j O = nth k (corner part) O).
        { intros k Hk%Nat.eqb_neq. apply Hagree. unfold senders. forget. now rewrite Hrows, Hequal, Hk, orb_true_r. }
        assert (E : set me (nth me j O) j = set me (nth me j O) (corner part)).
        { apply (nth_ext _ _ O O); [now rewrite !set_length|]. intros. apply nth_set_agree; auto. }
        rewrite set_nth in E. rewrite E. destruct two_roles as [Ero|Ero]; [now apply Hg|].
        destruct (own_fixed _ _ Hpart Ero) as [a Ea].
        now rewrite (single_agrees _ _ _ _ Hj Ea), <- (single_agrees _ _ _ _ Hcorner Ea), set_nth. }
      rewrite !(weigh_constant (counts h s) _ _ _ _ ) with (3 := Hconstant) by auto. ring.
  Qed.

  Lemma one_joint_action_serves part w (g : nat -> joint -> Q) : In part (carve senders (base ro h s r)) ->
    (forall t, ro = Unprompted -> ignores me (g t)) ->
    let total j := sum (below (members f)) (fun t => w t * marginal (seen_play (class_of f h t)) part * g t j) in
    total (best [] (product part) total) <=
    sum (below (members f)) (fun t => w t * weigh (seen_play (class_of f h t)) part (g t)).
  Proof.
    intros Hpart Hg total. set (q t := marginal (seen_play (class_of f h t)) part).
    assert (Hspec : forall t, (t < members f)%nat -> q t == weigh (seen_play (class_of f h t)) part (fun _ => 1) /\
        0 <= q t /\
                      forall j, In j (product part) -> 0 <= chance (seen_play (class_of f h t)) j).
    { intros t Hp%(class_lt _ _ Hf h)%seen_play_valid.
      destruct (part_spec ro here _ _ _ _ Hp Hr Hpart) as (? & _ & Hin & ?).
      repeat split; auto; [eapply marginal_spec; eauto|]. intros j ?%Hin. eapply chance_nonneg; eauto. }
    destruct (Qeq_dec (sum (below (members f)) q) 0) as [Hnever|(t0 & Ht0%in_below & Hq)%sum_witness].
    - (* No class sends this signal. *)
      apply sum_below_le. intros t Ht. fold (q t). destruct (Hspec t Ht) as (E & ? & Hchance).
      assert (q t <= 0) by (rewrite <- Hnever; apply sum_term; [intros ? ?%in_below%Hspec; tauto|now apply in_below]).
      unfold weigh at 1. rewrite (sum_zero (product part)); [setoid_replace (q t) with 0; lra|]. intros j Hj.
      assert (chance (seen_play (class_of f h t)) j * 1 <= q t).
      { rewrite E. apply (sum_term _ (fun j => chance _ j * 1)); auto. intros ? ?%Hchance. lra. }
      specialize (Hchance j Hj). setoid_replace (chance (seen_play (class_of f h t)) j) with 0; lra.
    - destruct (Hspec t0 Ht0) as (E & ? & Hchance). apply (Qmult_le_l _ _ (q t0)); [lra|].
      apply Qle_trans with (weigh (seen_play (class_of f h t0)) part total).
      + rewrite E, Qmult_comm. gather (weigh (seen_play (class_of f h t0)) part). apply sum_le. intros j Hj.
        pose proof (best_le [] _ total _ Hj). specialize (Hchance j Hj). nra.
      + unfold total. rewrite (linear_sum (weigh _ _)). gather (sum (below (members f))). apply sum_below_le.
        intros t Ht.
        rewrite (linear_scale (weigh _ _)). unfold q.
        pose proof (signal_tells_all _ _ _ (g t) (class_lt _ _ Hf h t Ht) (class_lt _ _ Hf h t0 Ht0) Hpart (Hg t))
          as Hcross.
        apply (Qmult_comp (w t) (w t) (Qeq_refl _)) in Hcross. lra.
  Qed.

  Theorem watching_sound : sound_channel (fun g => ro = Unprompted -> forall s', ignores me (fun j => g j s')) watching.
  Proof.
    set (boxes := carve senders (base ro h s r)).
    assert (Hbox : forall b, (b < length boxes)%nat -> In (nth b boxes []) boxes) by (intros; now apply nth_In).
    assert (Hgame : forall a c g, in_game a c g == sum (below (length boxes)) (fun b =>
      weigh (seen_play c) (nth b boxes []) (fun j => mean (onward h s (act ro a (corner (nth b boxes [])))) (g j)))).
    { intros. unfold in_game. rewrite (weigh_carve senders), (sum_by_position []). apply sum_below_ext. intros b ?%Hbox.
      apply weigh_ext. intros j Hj. now rewrite (part_onward a (nth b boxes []) j). }
    split; unfold through; cbn [watching heard chance_of rough_chance leads_to signal_for]; fold boxes.
    - intros b c Hb%Hbox Hp%seen_play_valid. forget. rewrite Qred_correct.
      apply (rounded_marginal_range _ (counts h s)); auto.
      now apply (part_spec ro here _ _ _ _ Hp Hr Hb).
    - intros a b s' p Ha Hb%Hbox. forget. intros Hs'. pose proof (corner_joint _ _ a Hb Ha). split; eauto.
      eapply (onward_spec here); eauto.
    - intros a c g Ha Hp%seen_play_valid. rewrite Hgame. apply sum_below_ext. intros b Hb. forget. rewrite Qred_correct.
      apply (weigh_constant (counts h s)); auto; [now apply (part_spec ro here _ _ _ _ Hp Hr (Hbox b Hb))|].
      intros j [_ ->]%(in_carve _ _ _ _ (Hbox b Hb)). rewrite position_nth; [easy| |easy].
      apply carve_unique, (base_proper ro here).
    - intros a w g Ha Hw Hg. set (g' b t j := mean (onward h s (act ro a (corner (nth b boxes [])))) (g t j)).
      exists (fun b => best [] (product (nth b boxes [])) (fun j =>
        sum (below (members f)) (fun t => w t * marginal (seen_play (class_of f h t)) (nth b boxes []) * g' b t j))).
      eapply Qle_trans; [|apply Qle_lteq; right; apply sum_ext; intros; apply Qmult_comp;
          [apply Qeq_refl|symmetry; apply Hgame]].
      rewrite !(sum_swap (below (members f))). apply sum_below_le. intros b Hb%Hbox.
      eapply Qle_trans; [|apply (one_joint_action_serves _ w (g' b) Hb)].
      + apply sum_le. intros t _. forget. rewrite Qred_correct. unfold g'. lra.
      + intros t E a' j. apply mean_ext. intros s' _ _. now apply Hg.
  Qed.

  (** ** A blind player *)

  Theorem blindfolded_sound : sound_channel (fun g => forall j j' s', g j s' == g j' s') blindfolded.
  Proof.
    set (pairs := flat_map (fun a => map (pair a) (next_states a)) (below (choices ro h s))).
    assert (Hnext : forall a s', In s' (next_states a) <-> exists c q, In c near_boxes /\
        In (s', q) (onward h s (act ro a (corner c)))).
    { intros. unfold next_states. rewrite nodup_In, in_sort, in_flat_map by apply Nat.compare_eq.
      setoid_rewrite in_map_iff.
      split; [intros (c & ? & [? q] & <- & ?); eauto|intros (c & q & ? & ?); exists c; split; [|exists (s', q)];
          auto]. }
    assert (Hpair : forall b, (b < length pairs)%nat -> let (a, s') := nth b pairs (O, O) in (a < choices ro h s)%nat /\
        In s' (next_states a)).
    { now intros b (a & ?%in_below & (s' & <- & ?)%in_map_iff)%(nth_In _ (O, O))%in_flat_map. }
    assert (Hunique : NoDup pairs).
    { apply (flat_map_unique _ (fun x => Some (fst x))); [apply below_unique| |now intros ? ? (? & <- & _)%in_map_iff].
      intros a. apply map_unique; [congruence|apply NoDup_nodup]. }
    set (q c (x : nat * nat) :=
        sum near_boxes (fun b => marginal (seen_play c) b * part (onward h s (act ro (fst x) (corner b))) fst snd
        (snd x))).
    assert (Eq : forall b c, chance_of blindfolded b c == q c (nth b pairs (O, O))) by (intros; simpl; forget;
        now rewrite sum_map).
    assert (Hsame : forall a c g, (a < choices ro h s)%nat -> (c < class_count f h)%nat ->
      in_game a c (fun j s' => g (signal_for blindfolded a j s') s') == through blindfolded a c g).
    { intros a c g Ha Hp%seen_play_valid. set (g' s' := g (signal_for blindfolded a [] s') s').
      transitivity (sum pairs (fun x => if fst x =? a then q c x * g' (snd x) else 0)).
      - transitivity (sum (next_states a) (fun s' => q c (a, s') * g' s')).
        + change (in_game a c _)
            with (weigh (seen_play c) (base ro h s r) (fun j => mean (onward h s (act ro a j)) g')).
          rewrite (weigh_within ro here (state_depth h s) _ r a (fun j => mean (onward h s j) g')); auto.
          2: { intros j j' [_ E]%same_result. unfold onward. now rewrite E. }
          unfold q. symmetry. erewrite sum_ext by (intros; apply Qmult_comm). rewrite sum_swap. apply sum_ext.
          intros b Hb. unfold mean.
          rewrite <- (sum_by_key _ fst snd (next_states a)); [|apply NoDup_nodup|intros [s' p] ?; apply Hnext; eauto].
          gather (sum (next_states a)). apply sum_ext. intros. simpl. ring.
        + unfold pairs. rewrite sum_flat_map.
          rewrite <- (sum_single (below (choices ro h s)) a (fun a =>
              sum (next_states a) (fun s' => q c (a, s') * g' s')));
            [|apply below_unique|now apply in_below].
          apply sum_ext. intros a' _. rewrite sum_map. cbn [fst snd]. rewrite (Nat.eqb_sym a').
          destruct (a =? a'); [easy|]. now rewrite sum_zero.
      - rewrite (sum_by_position (O, O)). apply sum_below_ext. intros b Hb. rewrite Eq. cbn [blindfolded leads_to].
        forget. fold pairs.
        rewrite (Nat.eqb_sym a).
        destruct (Nat.eqb_spec (fst (nth b pairs (O, O))) a) as [E|]; [|rewrite mean_nil; ring].
        rewrite mean_sure. unfold g'. cbn [blindfolded signal_for]. fold pairs.
        now rewrite <- E, <- surjective_pairing, position_nth. }
    split; auto.
    - intros b c Hb%Hpair Hp%seen_play_valid. apply bits_range. change (0 <= chance_of blindfolded b c). rewrite Eq.
      destruct (nth b pairs (O, O)) as [a s']. apply sum_nonneg. intros part Hpart. apply Qmult_le_0_compat.
      + now apply (part_spec ro here _ _ _ _ Hp Hr Hpart).
      + apply part_nonneg. intros [s'' p] ?%(onward_spec here); [simpl; lra|]. now apply (corner_joint _ _ _ Hpart).
    - intros a b s' p Ha Hb%Hpair. simpl. forget. fold pairs. destruct (nth b pairs (O, O)) as [a' s'']. simpl.
      destruct (a =? a'); [|easy]. intros [[= <- <-]|[]]. destruct Hb as [? (c & q' & ? & ?)%Hnext]. split; [easy|].
      eauto using corner_joint.
    - intros a w g Ha _ Hg. exists (fun _ => []). apply sum_below_le. intros t Ht.
      rewrite <- Hsame by (auto; now apply Hf).
      apply Qle_lteq. right. apply Qmult_comp; [easy|]. apply weigh_ext. intros. apply mean_ext. intros. apply Hg.
  Qed.
End Channels.
