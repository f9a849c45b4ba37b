(** * A deviation, step by step

    This file unfolds [pays] by prompts, and defines a deviation's _excess_: the expected discounted
    sum of the advantages of its actions. *)

Require Export Reach.

Section Deviating.
  Context {st : seat} (ro : role).

  (** What the player chooses at a prompt. One who obeys has nothing to choose. *)
  Definition chosen (d : deviation) past s r : distribution :=
    match ro with Obeys => [(O, 1)] | _ => d past s r end.
  Definition recorded s (j : joint) (a : nat) : move :=
    Move s j (match ro with Obeys => nth me j O | _ => a end).

  (** The deviation is one that a player in this role can play. *)
  Definition suits (d : deviation) : Prop :=
    match ro with Obeys => d = obedient | Unprompted => of_kind History me d | Prompted => True end.

  (** By step, state, prompt and action. *)
  Definition advantages := nat -> nat -> nat -> nat -> Q.

  (** The discounted mean of [later], over what follows the prompt [r] and the choice [a]. *)
  Definition ahead_of (p : play) h s r a (later : move -> nat -> Q) : Q :=
    weigh p (base ro h s r) (fun j => gamma * mean (onward h s (act ro a j)) (later (recorded s j a))).

  Fixpoint excess (p : profile) (adv : advantages) (d : deviation) (n h : nat) past s : Q :=
    match n with
    | O => 0
    | S n => sum (below (prompts ro h s)) (fun r => mean (chosen d past s r) (fun a =>
        adv h s r (effective ro h s a) +
        ahead_of (play_of p h s) h s r a (fun m => excess p adv d n (after h) (m :: past))))
    end.

  Lemma ahead_ext p h s r a f g : (forall m s', f m s' == g m s') -> ahead_of p h s r a f == ahead_of p h s r a g.
  Proof. intros H. apply weigh_ext. intros. now rewrite (linear_ext (mean _) _ _ (H _)). Qed.

  Context {ok : sound_seat}.

  (** After [past], a deviation that began at [start] is at the step [h]. *)
  Definition now (start : nat) (past : history) (h : nat) : Prop :=
    live (start + length past) /\ h = step_at (start + length past).

  Lemma now_start start : live start -> now start [] (step_at start).
  Proof. unfold now. simpl. now rewrite Nat.add_0_r. Qed.

  Lemma now_after start past h m : now start past h -> follows h = true -> now start (m :: past) (after h).
  Proof.
    intros [Hlive ->]. rewrite follows_live, has_step_live by auto. unfold now. simpl.
    now rewrite Nat.add_succ_r, step_after.
  Qed.

  Lemma chosen_spec start d past h s r :
    legal the_game me start d -> now start past h -> spot h s -> (r < prompts ro h s)%nat ->
    mean (chosen d past s r) (fun _ => 1) == 1 /\
    forall a q, In (a, q) (chosen d past s r) -> (a < own_count h s)%nat /\ 0 <= q.
  Proof.
    intros Hlegal [Hlive ->] here Hr. pose proof (prompts_range ro here).
    assert (Hown : (r < own_count (step_at (start + length past)) s)%nat) by lia.
    specialize (Hlegal past s r). destruct (same_step _ Hlive) as [E _]. destruct here as [_ Hs].
    unfold has_state, own_count, counts, size, state_at in *. simpl in Hlegal.
    rewrite has_step_live, E in Hlegal. unfold chosen. destruct ro; auto.
    split; [apply mean_sure|]. intros a q [[= <- <-]|[]]. split; [lia|lra].
  Qed.

  Lemma alike_refl k past : Forall2 (alike k me) past past.
  Proof. induction past; constructor; auto. now destruct k. Qed.

  Lemma pays_step p d n time past s :
    In p played -> suits d -> live time -> let h := step_at time in spot h s ->
    pays the_game me p d (S n) time past s ==
    sum (below (prompts ro h s)) (fun r => mean (chosen d past s r) (fun a =>
      weigh (play_of p h s) (base ro h s r) (fun j =>
        backup 1 (pays the_game me p d n (S time) (recorded s j a :: past)) h s (act ro a j)))).
  Proof.
    intros Hp Hd Hlive h here. destruct (same_step _ Hlive) as (E & _ & Hplay). fold h in E, Hplay.
    transitivity (weigh (play_of p h s) (full h s) (fun j =>
      mean (chosen d past s (prompt_of ro j)) (fun a =>
        backup 1 (pays the_game me p d n (S time) (recorded s j a :: past)) h s (act ro a j)))).
    - cbn [pays]. rewrite <- Hplay by auto.
      unfold weigh, backup, onward, own_cost, outcomes, own_costs, next_table, full, counts, play_of,
        joint_actions, cost, successors, state_at, gamma.
      rewrite E, <- follows_live by auto. fold h. apply sum_ext. intros j _. apply Qmult_comp; [easy|].
      unfold suits, chosen, recorded, act, prompt_of in *. destruct ro.
      + subst d. unfold obedient at 1. rewrite !mean_sure, set_nth. ring.
      + rewrite (Hd past past s _ O) by (auto using alike_refl; easy). apply mean_ext. intros. ring.
      + apply mean_ext. intros. ring.
    - rewrite (weigh_by_prompt ro here). apply sum_below_ext. intros r Hr.
      erewrite weigh_ext by (intros j [_ ->]%(in_base ro here); auto; reflexivity).
      unfold mean. rewrite (linear_sum (weigh _ _)). apply sum_ext. intros. apply (linear_scale (weigh _ _)).
  Qed.

  (** Where it may be played, the deviation keeps to the actions that pass [allowed]. *)
  Definition keeps (start : nat) (allowed : nat -> nat -> nat -> nat -> Prop) (d : deviation) : Prop :=
    forall past h s r a q, now start past h -> spot h s -> (r < prompts ro h s)%nat ->
      In (a, q) (chosen d past s r) -> allowed h s r (effective ro h s a).

  (** Advantages of one sign give an excess of that sign. *)
  Lemma excess_sign sign p adv d start : In p played -> legal the_game me start d ->
    keeps start (fun h s r a => 0 <= sign * adv h s r a) d ->
    forall n past h s, now start past h -> spot h s -> 0 <= sign * excess p adv d n h past s.
  Proof.
    intros Hp Hlegal Hkeeps. induction n as [|n IH]; intros past h s Hnow here; cbn [excess]; [lra|].
    gather (sum (below (prompts ro h s))). apply sum_nonneg. intros r Hr%in_below.
    gather (mean (chosen d past s r)). apply mean_nonneg. intros a q Ha.
    destruct (proj2 (chosen_spec _ _ _ _ _ _ Hlegal Hnow here Hr) _ _ Ha). split; auto.
    specialize (Hkeeps _ _ _ _ _ _ Hnow here Hr Ha). simpl in Hkeeps. rewrite Qmult_plus_distr_r.
    enough (0 <= sign * ahead_of (play_of p h s) h s r a (fun m => excess p adv d n (after h) (m :: past))) by lra.
    unfold ahead_of. gather (weigh (play_of p h s) (base ro h s r)). apply base_nonneg; auto using play_valid.
    intros j Hj. rewrite Qmult_assoc, (Qmult_comm sign), <- Qmult_assoc.
    apply Qmult_le_0_compat; [apply Qlt_le_weak, gamma_range|]. gather (mean (onward h s (act ro a j))).
    apply mean_nonneg. intros s' q' (? & ? & ?)%(onward_spec here); auto using act_joint, Qlt_le_weak, now_after.
  Qed.

  Lemma excess_zero p adv d start : In p played -> legal the_game me start d ->
    keeps start (fun h s r a => adv h s r a == 0) d ->
    forall n past h s, now start past h -> spot h s -> excess p adv d n h past s == 0.
  Proof.
    intros Hp Hlegal Hkeeps n past h s Hnow here.
    assert (H : forall sign, 0 <= sign * excess p adv d n h past s).
    { intros. apply (excess_sign _ _ _ _ start); auto. intros ? ? ? ? ? ? H1 H2 H3 H4.
      specialize (Hkeeps _ _ _ _ _ _ H1 H2 H3 H4). simpl in Hkeeps. rewrite Hkeeps. lra. }
    pose proof (H 1). pose proof (H (-1)). lra.
  Qed.

  (** Histories that look alike have the same excess. *)
  Lemma excess_alike k p adv d : of_kind k me d -> forall n h past past' s,
    Forall2 (alike k me) past past' -> excess p adv d n h past s == excess p adv d n h past' s.
  Proof.
    intros Hd. induction n as [|n IH]; intros h past past' s H; [easy|]. cbn [excess].
    apply sum_ext. intros r _. unfold chosen. rewrite (Hd past past' s r r) by auto.
    apply mean_ext. intros a q _. apply Qplus_comp; [easy|]. apply ahead_ext. intros m s'.
    apply IH. constructor; auto. now destruct k.
  Qed.

  (** Without prompts, what follows does not depend on the action that was drawn for the player. *)
  Lemma excess_ignores p adv d n h h' past s a : suits d -> ro = Unprompted ->
    ignores me (fun j => gamma * mean (onward h s (act ro a j)) (excess p adv d n h' (recorded s j a :: past))).
  Proof.
    unfold suits, act, recorded. intros Hd E. rewrite E in Hd. intros a' j.
    replace (match ro with Obeys => set me a' j | _ => set me a (set me a' j) end)
      with (match ro with Obeys => j | _ => set me a j end) by (rewrite E; now rewrite set_set).
    apply Qmult_comp; [easy|]. apply mean_ext. intros. apply (excess_alike History); auto.
    constructor; [|apply alike_refl]. rewrite E. simpl. now rewrite set_set.
  Qed.

  Lemma obedient_legal start : legal the_game me start obedient.
  Proof.
    intros past s own step count _ H. split; [apply mean_sure|]. intros a q [[= <- <-]|[]]. split; [easy|lra].
  Qed.

  (** A deviation that picks one of the player's choices by the step. *)
  Lemma sure_legal start (pick : history -> nat -> nat -> nat) :
    (forall past h s r, now start past h -> spot h s -> (pick past s r < own_count h s)%nat) ->
    legal the_game me start (fun past s r => [(pick past s r, 1)]).
  Proof.
    intros H past s own step count [Hlive%has_step_live Hs] _. split; [apply mean_sure|].
    intros a q [[= <- <-]|[]]. split; [|lra]. destruct (same_step _ Hlive) as [E _].
    unfold count, state_at. rewrite E in *. apply H; [easy|]. split; auto. unfold step_at. lia.
  Qed.
End Deviating.

Definition role_for (k : kind) : role := match k with Swap => Prompted | _ => Unprompted end.

Lemma kind_suits {st : seat} k d : of_kind k me d -> suits (role_for k) d.
Proof.
  intros Hd. assert (H : k <> Swap -> of_kind History me d); [|destruct k; simpl; auto; now apply H].
  intros Hk past past' s own own' H _. apply Hd; [|easy]. induction H; constructor; auto. destruct k; simpl in *; tauto.
Qed.

Lemma alike_length k i past past' : Forall2 (alike k i) past past' -> length past = length past'.
Proof. induction 1; simpl; auto. Qed.

(** A deviation that looks only at the time, the state and any prompt is of the kind. *)
Lemma by_step_of_kind {st : seat} k (rule : nat -> nat -> nat -> distribution) :
  of_kind k me (fun past s own => rule (length past) s (match k with Swap => own | _ => O end)).
Proof. intros past past' s own own' ->%alike_length H. destruct k; now rewrite ?H. Qed.
