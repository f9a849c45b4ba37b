(** * One step of play, as the player meets it

    A player _obeys_ the list or chooses. One who chooses may first get a _prompt_, the action that
    was drawn for it. Without prompts there is only the prompt 0, which says nothing. *)

Require Export Seat.

Inductive role := Obeys | Unprompted | Prompted.

(** The joint actions that can be played, whatever the player does. *)
Definition playable {st : seat} h s (p : play) (j : joint) : Prop := exists drawn a,
  In drawn (product (full h s)) /\ 0 < chance p drawn /\ (a < own_count h s)%nat /\ j = set me a drawn.

Lemma playable_joint {st : seat} {ok : sound_seat} h s p j :
  spot h s -> playable h s p j -> In j (product (full h s)).
Proof. intros here (? & ? & ? & _ & ? & ->). now apply set_joint. Qed.

Section Roles.
  Context {st : seat} (ro : role).

  Definition prompts h s : nat := match ro with Prompted => own_count h s | _ => 1%nat end.
  Definition prompt_of (j : joint) : nat := match ro with Prompted => nth me j O | _ => O end.

  (** The joint actions that go with a prompt. *)
  Definition base h s (r : nat) : box :=
    match ro with Prompted => set me [r] (full h s) | _ => full h s end.

  (** The joint action that is played, if [j] is drawn and the player chooses [a]. *)
  Definition act (a : nat) (j : joint) : joint := match ro with Obeys => j | _ => set me a j end.

  (** Where its action changes nothing, the player has only action 0. *)
  Definition choices h s : nat :=
    match ro with Obeys => 1%nat | _ => if me <? state_depth h s then own_count h s else 1%nat end.
  Definition effective h s (a : nat) : nat := if a <? choices h s then a else O.

  (** The players among the first [d] whose actions are drawn. *)
  Definition drawn_within (d k : nat) : bool :=
    (k <? d) && match ro with Obeys => true | _ => negb (k =? me) end.

  (** What of a play tells classes apart. *)
  Definition seen (p : play) : play := match ro with Unprompted => hide me p | _ => p end.

  (** The mean of [f] over one step, if the player answers each prompt [r] with [answer r]. *)
  Definition respond (p : play) h s (answer : nat -> nat) (f : joint -> Q) : Q :=
    sum (below (prompts h s)) (fun r => weigh p (base h s r) (fun j => f (act (answer r) j))).

  #[export] Instance respond_linear p h s answer : Linear (respond p h s answer).
  Proof.
    apply (linear_compose (sum _) (fun r => weigh p (base h s r)) (fun r => act (answer r)));
      typeclasses eauto.
  Qed.

  Lemma act_agrees d a j j' :
    agree (drawn_within d) j j' -> agree (fun k => k <? d) (act a j) (act a j').
  Proof.
    unfold agree, drawn_within, act. intros [Hlength H].
    destruct ro; rewrite ?set_length; split; auto; intros k Hk; try (apply nth_set_agree; auto; intros E%Nat.eqb_neq);
      apply H; now rewrite Hk, ?E.
  Qed.

  Lemma seen_valid counts p : valid_play counts p -> valid_play counts (seen p).
  Proof. unfold seen. destruct ro; auto using hide_valid. Qed.

  Definition answers h s (answer : nat -> nat) : Prop :=
    forall r, (r < prompts h s)%nat -> (answer r < own_count h s)%nat.

  Context {ok : sound_seat} {h s : nat}.
  Hypothesis here : spot h s.

  Lemma prompts_range : (0 < prompts h s <= own_count h s)%nat.
  Proof. pose proof (own_count_positive here). unfold prompts. destruct ro; lia. Qed.

  Lemma choices_range : (0 < choices h s <= own_count h s)%nat.
  Proof. pose proof (own_count_positive here). unfold choices. destruct ro, (me <? state_depth h s); lia. Qed.

  Lemma effective_lt a : (effective h s a < choices h s)%nat.
  Proof. pose proof choices_range. unfold effective. destruct (Nat.ltb_spec a (choices h s)); lia. Qed.

  Lemma effective_id a : (a < choices h s)%nat -> effective h s a = a.
  Proof. unfold effective. now intros ->%Nat.ltb_lt. Qed.

  Lemma effective_result a j : (a < own_count h s)%nat ->
    own_cost h s (act a j) = own_cost h s (act (effective h s a) j) /\
    outcomes h s (act a j) = outcomes h s (act (effective h s a) j).
  Proof.
    intros Ha. unfold effective. destruct (Nat.ltb_spec a (choices h s)) as [|H]; auto.
    unfold choices, act in *. destruct ro; auto; destruct (Nat.ltb_spec me (state_depth h s)); try lia;
      apply same_result; (split; [now rewrite !set_length|]); intros k ?; reflect;
      now rewrite !nth_set_other by lia.
  Qed.

  Lemma act_joint a j :
    In j (product (full h s)) -> (a < own_count h s)%nat -> In (act a j) (product (full h s)).
  Proof. unfold act. destruct ro; auto using set_joint. Qed.

  Lemma base_length r : length (base h s r) = length (counts h s).
  Proof. unfold base. destruct ro; now rewrite ?set_length, full_length. Qed.

  Lemma base_proper r : proper (base h s r).
  Proof.
    pose proof (full_proper here) as H. unfold base. destruct ro; auto. intros k. rewrite set_length.
    intros Hk. destruct (Nat.eq_dec k me) as [->|]; [|rewrite nth_set_other; auto].
    rewrite nth_set_same by auto. split; [easy|repeat constructor; auto].
  Qed.

  Lemma in_base r j : (r < prompts h s)%nat -> In j (product (base h s r)) ->
    In j (product (full h s)) /\ prompt_of j = r.
  Proof.
    unfold base, prompts, prompt_of. destruct ro; try (split; [easy|lia]).
    pose proof (me_counted here) as Hme. rewrite <- full_length in Hme.
    rewrite !in_product_nth, set_length. intros Hr [Hlength H].
    pose proof (H me Hme) as Hown. rewrite nth_set_same in Hown by auto. destruct Hown as [->|[]].
    repeat split; auto. intros k Hk. destruct (Nat.eq_dec k me) as [->|].
    - unfold full. now rewrite nth_below, in_below.
    - specialize (H k Hk). now rewrite nth_set_other in H.
  Qed.

  Lemma weigh_by_prompt p f :
    weigh p (full h s) f == sum (below (prompts h s)) (fun r => weigh p (base h s r) f).
  Proof.
    unfold prompts, base. destruct ro; try (symmetry; apply (sum_one O)).
    unfold weigh. rewrite (sum_by_player _ me) by (rewrite full_length; now apply me_counted).
    unfold full at 1. now rewrite nth_below.
  Qed.

  Lemma base_le p r f g : valid_play (counts h s) p -> (r < prompts h s)%nat ->
    (forall j, In j (product (full h s)) -> 0 < chance p j -> f j <= g j) ->
    weigh p (base h s r) f <= weigh p (base h s r) g.
  Proof.
    intros Hp Hr H. apply sum_le. intros j [Hj _]%in_base; auto.
    pose proof (chance_nonneg _ _ _ Hp Hj). destruct (Qlt_le_dec 0 (chance p j)) as [Hpos|].
    - specialize (H j Hj Hpos). nra.
    - setoid_replace (chance p j) with 0; lra.
  Qed.

  Lemma base_nonneg p r f : valid_play (counts h s) p -> (r < prompts h s)%nat ->
    (forall j, In j (product (full h s)) -> 0 <= f j) -> 0 <= weigh p (base h s r) f.
  Proof. intros. rewrite <- (linear_zero (weigh p (base h s r))) at 1. apply base_le; auto. Qed.

  Lemma prompts_total p : valid_play (counts h s) p ->
    sum (below (prompts h s)) (fun r => weigh p (base h s r) (fun _ => 1)) == 1.
  Proof. intros. rewrite <- weigh_by_prompt. now apply weigh_total. Qed.

  Lemma prompt_chance p r : valid_play (counts h s) p -> (r < prompts h s)%nat ->
    0 <= weigh p (base h s r) (fun _ => 1) <= 1.
  Proof.
    intros Hp Hr. split; [apply base_nonneg; auto; intros; lra|].
    eapply Qle_trans; [|apply Qle_lteq; right; apply (prompts_total p Hp)].
    apply (sum_term _ (fun r => weigh p (base h s r) (fun _ => 1))); [|now apply in_below].
    intros ? ?%in_below. apply base_nonneg; auto. intros. lra.
  Qed.

  (** The parts of a prompt's box. *)
  Lemma part_spec mask p r c : valid_play (counts h s) p -> (r < prompts h s)%nat ->
    In c (carve mask (base h s r)) ->
    length c = length (counts h s) /\ In (corner c) (product (full h s)) /\
    (forall j, In j (product c) -> In j (product (full h s))) /\ 0 <= marginal p c.
  Proof.
    intros Hp Hr Hc.
    assert (Hlength : length c = length (counts h s)) by (rewrite <- (base_length r); now apply carve_nth in Hc).
    assert (Hin : forall j, In j (product c) -> In j (product (full h s))).
    { intros j Hj. eapply in_base, in_carve; eauto. }
    repeat split; eauto using corner_in, base_proper. rewrite marginal_spec by eauto.
    apply sum_nonneg. intros j Hj%Hin. pose proof (chance_nonneg _ _ _ Hp Hj). lra.
  Qed.

  (** The players beyond the depth [d] are summed out. *)
  Lemma weigh_within d p r a f : valid_play (counts h s) p ->
    (forall j j', agree (fun k => k <? d) j j' -> f j == f j') ->
    weigh p (base h s r) (fun j => f (act a j)) ==
    sum (carve (drawn_within d) (base h s r)) (fun c => marginal p c * f (act a (corner c))).
  Proof.
    intros Hp Hf. apply (sum_out (counts h s)); auto using base_length, base_proper, act_agrees.
  Qed.

  Lemma weigh_seen p r f : valid_play (counts h s) p -> (ro = Unprompted -> ignores me f) ->
    weigh (seen p) (base h s r) f == weigh p (base h s r) f.
  Proof. unfold seen, base. destruct ro; try easy. intros. apply weigh_hide; auto using me_counted. Qed.

  Lemma weigh_alike p p' r f : valid_play (counts h s) p -> valid_play (counts h s) p' ->
    seen p = seen p' -> (ro = Unprompted -> ignores me f) ->
    weigh p (base h s r) f == weigh p' (base h s r) f.
  Proof. intros ? ? E ?. now rewrite <- (weigh_seen p), E, weigh_seen. Qed.

  Lemma respond_alike p p' answer f : valid_play (counts h s) p -> valid_play (counts h s) p' ->
    seen p = seen p' -> respond p h s answer f == respond p' h s answer f.
  Proof.
    intros. apply sum_ext. intros r _. apply weigh_alike; auto. unfold act. intros -> a j.
    now rewrite set_set.
  Qed.

  Lemma respond_effective p answer f : answers h s answer -> by_result h s f ->
    respond p h s answer f == respond p h s (fun r => effective h s (answer r)) f.
  Proof.
    intros Ha Hf. apply sum_below_ext. intros r Hr. apply weigh_ext. intros j _.
    apply Hf; apply effective_result; auto.
  Qed.

  Lemma act_playable p a j : In j (product (full h s)) -> 0 < chance p j ->
    (a < own_count h s)%nat -> playable h s p (act a j).
  Proof.
    intros Hj ? ?. unfold act. destruct ro; [exists j, (nth me j O)|exists j, a..]; auto.
    rewrite set_nth. repeat split; auto. now apply joint_spec.
  Qed.

  Lemma respond_le p answer f g : valid_play (counts h s) p -> answers h s answer ->
    (forall j, playable h s p j -> f j <= g j) -> respond p h s answer f <= respond p h s answer g.
  Proof.
    intros Hp Ha H. apply sum_below_le. intros r Hr. apply base_le; auto using act_playable.
  Qed.

  Lemma respond_constant p answer y : valid_play (counts h s) p -> respond p h s answer (fun _ => y) == y.
  Proof.
    intros Hp. rewrite (linear_constant (respond p h s answer)). unfold respond.
    rewrite prompts_total by auto. ring.
  Qed.
End Roles.

(** The cost of a joint action times [k], and the discounted mean of [v] after it. *)
Definition backup {st : seat} (k : Q) (v : nat -> Q) h s (j : joint) : Q :=
  k * own_cost h s j + gamma * mean (onward h s j) v.

Lemma backup_by_result {st : seat} k v h s : by_result h s (backup k v h s).
Proof. intros j j' E E'. unfold backup, onward. now rewrite E, E'. Qed.
