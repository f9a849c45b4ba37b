(** * Why the far future fades, and the rule [ending]

    It fades because the horizon ends, because of the discount, or because of the counts. *)

Require Export Rounded.

Section Ending.
  Context {st : seat}.

  Definition profile_at (t : nat) : profile := nth t played nobody.
  Definition undiscounted : bool := endless && Qeq_bool gamma 1.

  Definition is_rows (p : play) : bool := match p with Rows _ => true | _ => false end.
  Definition is_correlated : bool :=
    negb (forallb (fun p => all_below (S (Nat.max settled (listed p))) (fun h =>
            all_below (size h) (fun s => is_rows (play_of p h s)))) played).

  (** The count n of each profile and state of the tail, and the largest of them. *)
  Record ending := { steps_left : nat -> nat -> Q; most_steps : Q }.

  Definition at_rest (e : ending) t h s : bool :=
    undiscounted && (h =? last) && Qeq_bool (steps_left e t s) 0.

  (** Item 1, for one class. *)
  Definition counts_fall (ro : role) (p : nat -> play) (n : nat -> Q) : bool :=
    let largest := greatest (below (size last)) n in
    all_below (size last) (fun s => Qeq_bool (n s) 0 ||
      let saving r a := let (moves, kept) := rounded_moves ro (p s) last s r a in
                        kept * largest - mean moves n in
      at_most (sure * (largest - n s + 1))
        (sum (below (prompts ro last s)) (fun r => least (below (choices ro last s)) (saving r)))).

  (** One joint action for each result that can come about, if the player may take any action. *)
  Definition possible (p : play) h s : list joint :=
    flat_map (fun c => if less 0 (marginal p c)
                       then map (fun a => set me a (corner c)) (below (own_count h s)) else [])
             (carve (drawn_within Unprompted (state_depth h s)) (full h s)).

  Definition support (p : profile) : nat * nat -> bool :=
    reached (fun h s => map (outcomes h s) (possible (play_of p h s) h s)).

  (** Item 2, for one profile. *)
  Definition stays_at_rest (p : profile) (n : nat -> Q) : bool :=
    let can_be := support p in
    all_below (size last) (fun s => implb (can_be (last, s) && Qeq_bool (n s) 0)
      (forallb (fun j => Qeq_bool (own_cost last s j) 0 &&
                         forallb (fun o => Qeq_bool (n (fst o)) 0) (outcomes last s j))
               (possible (play_of p last s) last s))).

  (** [f] has the informed classes. *)
  Definition check_ending (f : family) (claimed : list (list N)) : checked ending :=
    if negb undiscounted then
      require is_empty claimed by RuleEnding; Accept {| steps_left := fun _ _ => 0; most_steps := 0 |}
    else
      require (length claimed =? class_count f last) &&
              forallb (fun row => length row =? size last) claimed by RuleEnding;
      let rows := array (fun _ => 0%N) (map (array 0%N) claimed) in
      let by_class c s := whole (rows c s) in
      let n t := by_class (class_of f last t) in
      let ro := if is_correlated then Prompted else Unprompted in
      require all_below (class_count f last) (fun c => counts_fall ro (class_play f last c) (by_class c))
        by RuleEnding;
      require all_below (members f) (fun t => stays_at_rest (who f t) (n t)) by RuleEnding;
      Accept {| steps_left := n;
                most_steps := greatest (below (members f)) (fun t => greatest (below (size last)) (n t)) |}.

  Context {ok : sound_seat}.

  Lemma profile_played t : (t < length played)%nat -> In (profile_at t) played.
  Proof. apply nth_In. Qed.

  Lemma uncorrelated p h s : is_correlated = false -> In p played -> spot h s ->
    exists rows, play_of p h s = Rows rows.
  Proof.
    intros H%negb_false_iff Hp [Hh Hs]. pose proof settled_le.
    destruct (same_phase h (phase h)) as (E & _ & ->); auto; try (unfold live, phase; lia).
    reflect. specialize (H p Hp). reflect. specialize (H (phase h) ltac:(unfold phase; lia)). reflect.
    unfold size in *. rewrite E in Hs. apply H in Hs. destruct (play_of p (phase h) s); now eauto.
  Qed.

  Lemma undiscounted_spec : undiscounted = true ->
    endless = true /\ gamma == 1 /\ after last = last /\ forall h, follows h = true.
  Proof. unfold undiscounted, follows, after. intros. reflect. rewrite H. repeat split; auto. lia. Qed.

  Lemma backup_le ro p h s answer v y : spot h s -> valid_play (counts h s) p -> answers ro h s answer ->
    0 <= y -> (follows h = true -> forall s', spot (after h) s' -> v s' <= y) ->
    respond ro p h s answer (backup 0 v h s) <= gamma * y.
  Proof.
    intros here Hp Hanswer Hy Hv. rewrite <- (respond_constant ro here p answer (gamma * y)) by auto.
    apply respond_le; auto. intros j Hj%playable_joint; auto. unfold backup.
    pose proof gamma_range. pose proof (onward_mass here j Hj).
    enough (mean (onward h s j) v <= y * mean (onward h s j) (fun _ => 1)) by (assert (mean (onward h s j) v <= y)
        by nra; nra).
    gather (mean (onward h s j)). apply mean_le. intros s' q (? & ?%Hv & ?)%(onward_spec here); auto. lra.
  Qed.

  (** However the player acts, and whatever it is told, the mean of [g] is at most [y]. *)
  Definition always_below (p : play) h s (g : joint -> Q) (y : Q) : Prop :=
    forall ro answer, answers ro h s answer -> respond ro p h s answer g <= y.

  Lemma below_with_prompts p h s g y : spot h s ->
    (forall answer, answers Prompted h s answer -> respond Prompted p h s answer g <= y) ->
    always_below p h s g y.
  Proof.
    intros here H [| |] answer Hanswer; auto; unfold respond; rewrite (sum_one O); simpl;
      rewrite (weigh_by_prompt Prompted here).
    - eapply Qle_trans; [|apply (H (fun r => r)); easy]. apply Qle_lteq. right. apply sum_below_ext. intros r Hr.
      apply weigh_ext. intros j [_ <-]%(in_base Prompted here); auto. simpl. now rewrite set_nth.
    - apply (H (fun _ => answer O)). intros r _. apply Hanswer. simpl. lia.
  Qed.

  (** Against independent rows, any answer to prompts is a mix of fixed actions. *)
  Lemma below_against_rows rows h s g y : spot h s -> valid_play (counts h s) (Rows rows) ->
    (forall answer, answers Unprompted h s answer -> respond Unprompted (Rows rows) h s answer g <= y) ->
    always_below (Rows rows) h s g y.
  Proof.
    intros here Hp H. apply below_with_prompts; auto. intros answer Hanswer.
    destruct (valid_rows_nth _ _ Hp me (me_counted here)) as [Hpos Hsum].
    rewrite <- (Qmult_1_r y), <- Hsum, <- (linear_scale (sum _)). apply sum_below_le. intros r Hr.
    simpl. unfold full. rewrite weigh_prompt; auto using me_counted; [|intros a j; now rewrite set_set].
    specialize (H (fun _ => answer r) (fun _ _ => Hanswer r Hr)). unfold respond in H. rewrite (sum_one O) in H.
    specialize (Hpos r). simpl in H. unfold full in H. nra.
  Qed.

  Lemma counts_fall_sound ro p n s answer : undiscounted = true -> spot last s ->
    valid_play (counts last s) (p s) -> (forall s, 0 <= n s) -> counts_fall ro p n = true -> ~ n s == 0 ->
    answers ro last s answer -> respond ro (p s) last s answer (backup 0 n last s) <= n s - 1.
  Proof.
    intros (_ & Hgamma & Hafter & Hfollows)%undiscounted_spec here Hp Hn H Hcounted Hanswer.
    unfold counts_fall in H. reflect. specialize (H s (proj2 here)). apply orb_prop in H as [H|H]; reflect; [easy|].
    set (largest := greatest _ n) in *. rewrite respond_effective by auto using backup_by_result.
    pose proof (prompts_total ro here _ Hp) as Htotal.
    match type of H with _ <= ?saved => set (all_saved := saved) in * end.
    match goal with |- ?x <= _ => enough (all_saved + sure * x <= sure * (largest *
      sum (below (prompts ro last s)) (fun r => weigh (p s) (base ro last s r) (fun _ => 1)))) end.
    { rewrite Htotal in *. unfold sure in *. lra. }
    unfold all_saved, respond. gather (sum (below (prompts ro last s))). apply sum_below_le. intros r Hr.
    set (a := effective ro last s (answer r)). pose proof (effective_lt ro here (answer r) : (a < _)%nat) as Ha.
    pose proof (choices_range ro here).
    pose proof (moves_error ro here (p s) r a Hp Hr ltac:(lia) (fun s' => -1 * n s') largest (greatest_nonneg _ _))
      as Herror.
    rewrite (linear_scale (mean _)), (weigh_ext _ _ _ (fun j => -1 * backup 0 n last s (act ro a j))),
      (linear_scale (weigh _ _)) in Herror.
    - match goal with |- least ?l ?f + _ <= _ => pose proof (least_le l f a ltac:(now apply in_below)) as Hleast end.
      cbv beta in Hleast. destruct (rounded_moves ro (p s) last s r a). cbn [fst snd] in *.
      lapply Herror; [unfold sure; lra|]. intros s'. rewrite <- size_after, Hafter by auto.
      intros ?%in_below%(greatest_ge _ n). unfold largest. lra.
    - intros j _. unfold backup, onward. rewrite Hfollows, Hgamma, (linear_scale (mean _)). ring.
  Qed.

  Lemma possible_complete p h s j : spot h s -> valid_play (counts h s) p -> playable h s p j ->
    exists j', In j' (possible p h s) /\ own_cost h s j' = own_cost h s j /\ outcomes h s j' = outcomes h s j.
  Proof.
    intros here Hp (drawn & a & Hdrawn & Hchance & Ha & ->).
    set (mask := drawn_within Unprompted (state_depth h s)). destruct (locate_in _ mask _ Hdrawn) as [Hc Hin].
    set (c := locate _ _ _) in *.
    destruct (part_spec Unprompted here mask p O c Hp Nat.lt_0_1 Hc) as (? & _ & Hfull & _).
    exists (set me a (corner c)). split.
    - apply in_flat_map. exists c. split; auto. rewrite (proj2 (less_true _ _)).
      + apply (in_map (fun a => set me a (corner c))). now apply in_below.
      + rewrite marginal_spec by eauto. eapply Qlt_le_trans; [|apply (sum_term _ _ drawn); auto]; [simpl; lra|].
        intros j ?%Hfull%(chance_nonneg _ _ _ Hp). lra.
    - apply same_result, (act_agrees Unprompted). eauto using part_agrees, corner_in, full_proper.
  Qed.

  Record sound_ending (e : ending) : Prop := {
    ending_fades : forall t, (t < length played)%nat -> fades (profile_at t) (at_rest e t);
    most_nonneg : 0 <= most_steps e;
    counts_range : forall t s, (t < length played)%nat -> spot last s -> 0 <= steps_left e t s <= most_steps e;
    counts_drop : forall t s, undiscounted = true -> (t < length played)%nat -> spot last s ->
      at_rest e t last s = false ->
      always_below (play_of (profile_at t) last s) last s (backup 0 (steps_left e t) last s) (steps_left e t s - 1) }.

  (** Each step before the last doubles the measure, so that it shrinks there by half. *)
  Lemma doubling h : (h < last)%nat -> power 2 (last - h) == 2 * power 2 (last - after h).
  Proof. intros. now replace (last - h)%nat with (S (last - after h)) by (unfold after; lia). Qed.

  Lemma power_of_two n : 1 <= power 2 n.
  Proof. induction n; simpl; lra. Qed.

  Lemma fades_unaided p rest : In p played -> undiscounted = false -> (forall h s, rest h s = false) -> fades p rest.
  Proof.
    intros Hp Hdiscount Hrest. pose proof gamma_range. unfold undiscounted in Hdiscount. destruct endless eqn:E.
    - exists (fun _ _ => True), (fun _ _ => 1), gamma. apply Qeq_bool_neq in Hdiscount.
      split; [lra|]. split; auto. intros h s here _. rewrite Hrest. repeat split; try lra.
      intros. apply backup_le; auto using play_valid; intros; lra.
    - exists (fun _ _ => True), (fun h _ => power 2 (last - h)), (1 # 2).
      split; [lra|]. split; auto. intros h s here _. rewrite Hrest. pose proof (power_of_two (last - h)).
      repeat split; try lra. intros.
      eapply Qle_trans; [apply (backup_le _ _ _ _ _ _ ((1 # 2) * power 2 (last - h))); auto using play_valid|]; try nra.
      unfold follows. rewrite E. intros ?%Nat.ltb_lt s' _. rewrite (doubling h) by auto. lra.
  Qed.

  Lemma fades_by_counts e t : undiscounted = true -> (t < length played)%nat -> 0 <= most_steps e ->
    (forall s, spot last s -> steps_left e t s <= most_steps e /\ (steps_left e t s == 0 \/ 1 <= steps_left e t s)) ->
    (forall s, spot last s -> ~ steps_left e t s == 0 -> always_below (play_of (profile_at t) last s) last s
       (backup 0 (steps_left e t) last s) (steps_left e t s - 1)) ->
    stays_at_rest (profile_at t) (steps_left e t) = true -> fades (profile_at t) (at_rest e t).
  Proof.
    intros Hun Hp%profile_played HN Hrange Hdrop Hstays.
    destruct (undiscounted_spec Hun) as (_ & Hgamma & Hafter & Hfollows).
    set (p := profile_at t) in *. set (n := steps_left e t) in *. set (N := most_steps e) in *.
    pose proof (unit_cancels (N + 2) 1 ltac:(lra)) as Hstep. set (step := 1 / (N + 2)) in *.
    assert (0 < step <= 1 # 2) by nra.
    exists (fun h s => support p (h, s) = true),
           (fun h s => if h =? last then n s else (N + 1) * power 2 (last - h)), (1 - step).
    split; [lra|]. split; [apply reached_start|]. intros h s here Hsupport.
    assert (Hvalid := play_valid here p Hp). split.
    { intros j s' q (j' & Hj' & _ & E)%possible_complete; auto. apply reached_onward; auto.
      rewrite <- E. now apply in_map. }
    unfold at_rest at 1. rewrite Hun. fold n. destruct (Nat.eqb_spec h last) as [->|Hh]; simpl.
    - rewrite Hafter, Nat.eqb_refl. destruct (Hrange s here) as [? Hcases]. split; [lra|].
      destruct (Qeq_bool (n s) 0) eqn:E.
      + assert (Hresting : resting p (at_rest e t) last s).
        { intros j (j' & Hj' & <- & E')%possible_complete; auto. unfold stays_at_rest in Hstays.
          rewrite all_below_true in Hstays. specialize (Hstays s (proj2 here)). rewrite Hsupport, E in Hstays.
          simpl in Hstays. rewrite forallb_forall in Hstays. apply Hstays, andb_prop in Hj' as [? Hnext].
          reflect. split; auto. unfold onward, at_rest. rewrite Hfollows, <- E', Hafter, Hun, Nat.eqb_refl.
          intros s' q. apply (Hnext (s', q)). }
        split; auto. intros ro answer Hanswer. reflect.
        apply Qle_trans with (respond ro (play_of p last s) last s answer (fun _ => 0));
          [|rewrite respond_constant, ?E by auto; lra].
        apply respond_le; auto. intros j [_ Hnext]%Hresting. unfold backup.
        rewrite (mean_ext _ _ (fun _ => 0)), (linear_zero (mean _)); [lra|].
        intros s' q Hs'%Hnext. unfold at_rest in Hs'. now reflect.
      + apply Qeq_bool_neq in E. split; [tauto|]. intros ro answer Hanswer.
        eapply Qle_trans; [now apply Hdrop|nra].
    - pose proof (power_of_two (last - h)). repeat split; try nra. intros ro answer Hanswer.
      assert (Hearly : (h < last)%nat) by (destruct here; lia). pose proof (power_of_two (last - after h)).
      eapply Qle_trans; [apply (backup_le _ _ _ _ _ _ ((N + 1) * power 2 (last - after h))); auto|].
      + nra.
      + intros _ s' there. destruct (Nat.eqb_spec (after h) last) as [E|]; [|lra].
        rewrite E in there. destruct (Hrange s' there). nra.
      + rewrite (doubling h), Hgamma by auto. assert (0 <= (N + 1) * power 2 (last - after h)) by nra. nra.
  Qed.

  Theorem check_ending_sound ro f claimed e :
    sound_family ro f -> whole_list f -> check_ending f claimed = Accept e -> sound_ending e.
  Proof.
    intros Hf%family_unprompted [Hmembers Hwho] H. unfold check_ending in H. destruct undiscounted eqn:Hun; simpl in H.
    2: { passed H as Hnone. injection H as <-. split; simpl; intros; try lra; try congruence.
         apply fades_unaided; auto using profile_played. intros. unfold at_rest. now rewrite Hun. }
    passed H as Hshape. passed H as Hfall. passed H as Hstays. injection H as <-. clear Hshape.
    set (rows := array _ _) in *. set (e := Build_ending _ _). reflect.
    assert (Hrange : forall t s, (t < members f)%nat -> spot last s -> 0 <= steps_left e t s <= most_steps e).
    { intros t s Ht [_ Hs]. split; [apply whole_nonneg|]. simpl.
      eapply Qle_trans; [|apply (greatest_ge _ _ t), in_below, Ht].
      now apply (greatest_ge _ (fun s => whole (rows (class_of f last t) s))), in_below. }
    assert (Hdrop : forall t s, (t < members f)%nat -> spot last s -> ~ steps_left e t s == 0 ->
      always_below (play_of (profile_at t) last s) last s (backup 0 (steps_left e t) last s) (steps_left e t s - 1)).
    { intros t s Ht here Hcounted. unfold profile_at. rewrite <- Hwho.
      pose proof (class_lt _ _ Hf last t Ht) as Hc. pose proof (class_valid Hf _ _ _ here Hc) as Hvalid.
      pose proof (fun answer => counts_fall_sound _ _ _ s answer Hun here Hvalid
                    (fun _ => whole_nonneg _) (Hfall _ Hc) Hcounted) as Hclass.
      pose proof (play_valid here _ (who_played _ _ Hf t Ht)) as Hown.
      destruct (play_of (who f t) last s) as [own| |] eqn:E.
      - apply below_against_rows; auto. intros answer Hanswer. rewrite <- E, (respond_class Hf) by auto.
        destruct is_correlated; [apply below_with_prompts|apply Hclass]; auto.
      - pose proof (class_alike _ _ Hf _ _ _ here Ht) as Halike. rewrite E in Halike.
        destruct is_correlated eqn:Hdraws; [|edestruct (uncorrelated (who f t)); eauto using who_played; congruence].
        apply below_with_prompts; auto. destruct (class_play _ _ _ _); now inversion Halike.
      - pose proof (class_alike _ _ Hf _ _ _ here Ht) as Halike. rewrite E in Halike.
        destruct is_correlated eqn:Hdraws; [|edestruct (uncorrelated (who f t)); eauto using who_played; congruence].
        apply below_with_prompts; auto. destruct (class_play _ _ _ _); now inversion Halike. }
    split; rewrite <- ?Hmembers; auto.
    - intros t Ht.
      apply fades_by_counts; auto; [lia|apply greatest_nonneg| |unfold profile_at; rewrite <- Hwho; now apply Hstays].
      intros s here. split; [now apply Hrange|]. simpl. unfold whole, Qeq, Qle. simpl. lia.
    - apply greatest_nonneg.
    - intros t s _ Ht here Hrest. apply Hdrop; auto. unfold at_rest in Hrest.
      rewrite Hun, Nat.eqb_refl in Hrest. now apply Qeq_bool_neq.
  Qed.
End Ending.
