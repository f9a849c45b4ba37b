(** * From one step to the whole game

    Suppose that a _potential_ is at most one step's cost, less the advantage of the action, plus
    the potential that follows. Then the sum telescopes: the potential is at most a deviation's cost
    less its excess. Exact values and estimates are both potentials. *)

Require Export Deviating.

Section Telescoping.
  Context {st : seat} {ok : sound_seat}.

  (** Under [p], the player pays nothing here, and play stays among the states at [rest]. *)
  Definition resting (p : profile) (rest : nat -> nat -> bool) h s : Prop :=
    forall j, playable h s (play_of p h s) j ->
      own_cost h s j == 0 /\ forall s' q, In (s', q) (onward h s j) -> rest (after h) s' = true.

  (** Whatever the player does, the far future counts for less and less: on a domain that play never
      leaves, a bounded measure of what is to come shrinks by [rate] with each step. *)
  Definition fades (p : profile) (rest : nat -> nat -> bool) : Prop :=
    exists (domain : nat -> nat -> Prop) (measure : nat -> nat -> Q) (rate : Q),
      0 <= rate < 1 /\
      (forall time s, opens time s -> domain (step_at time) s) /\
      forall h s, spot h s -> domain h s ->
        (forall j s' q, playable h s (play_of p h s) j -> In (s', q) (onward h s j) -> domain (after h) s') /\
        0 <= measure h s /\
        (if rest h s then resting p rest h s else 1 <= measure h s) /\
        forall ro answer, answers ro h s answer ->
          respond ro (play_of p h s) h s answer (backup 0 (measure (after h)) h s) <= rate * measure h s.

  Lemma resting_total ro p rest h s r a k v : spot h s -> In p played -> resting p rest h s ->
    (r < prompts ro h s)%nat -> (a < own_count h s)%nat ->
    (forall j s' q, In j (product (full h s)) -> In (s', q) (onward h s j) -> rest (after h) s' = true -> v s' == 0) ->
    weigh (play_of p h s) (base ro h s r) (fun j => backup k v h s (act ro a j)) == 0.
  Proof.
    intros here Hp Hresting Hr Ha Hv.
    transitivity (weigh (play_of p h s) (base ro h s r) (fun _ => 0)); [|apply (linear_zero (weigh _ _))].
    assert (H : forall j, In j (product (full h s)) -> 0 < chance (play_of p h s) j -> backup k v h s (act ro a j) ==
        0).
    { intros j Hj Hchance. destruct (Hresting (act ro a j)) as [E Hnext]; [now apply act_playable|].
      unfold backup. rewrite E, (mean_ext _ _ (fun _ => 0)), (linear_zero (mean _)); [ring|].
      eauto using act_joint. }
    apply Qle_antisym; apply base_le; auto using play_valid; intros j Hj Hchance; rewrite H; auto; lra.
  Qed.

  Lemma bounded_on_spots (f : nat -> nat -> Q) : exists bound, 0 <= bound /\ forall h s, spot h s -> f h s <= bound.
  Proof.
    exists (greatest (below (S last)) (fun h => greatest (below (size h)) (f h))).
    split; [apply greatest_nonneg|]. intros h s [Hh Hs].
    eapply Qle_trans; [|apply (greatest_ge _ _ h), in_below; lia]. now apply greatest_ge, in_below.
  Qed.

  Variables (ro : role) (p : profile) (adv : advantages) (allowed : nat -> nat -> nat -> nat -> Prop).
  Variable sign : Q.

  (** The inequality of one step, for every way to answer the prompts. *)
  Definition descends h s (here : Q) (later : nat -> Q) : Prop :=
    forall answer, answers ro h s answer ->
      (forall r, (r < prompts ro h s)%nat -> allowed h s r (effective ro h s (answer r))) ->
      here + sign * sum (below (prompts ro h s)) (fun r => adv h s r (effective ro h s (answer r))) <=
      respond ro (play_of p h s) h s answer (backup sign later h s).

  (** A start, a state, and a deviation from there. *)
  Definition admitted (x : nat * nat * deviation) : Prop :=
    let '(start, s, d) := x in
    opens start s /\ legal the_game me start d /\ suits ro d /\ keeps ro start allowed d.

  Definition bounds (potential : nat -> nat -> Q) : Prop :=
    nearly admitted (fun x n => let '(start, s, d) := x in
      sign * (pays the_game me p d n start [] s - excess ro p adv d n (step_at start) [] s) -
      potential (step_at start) s).

  Hypothesis Hp : In p played.

  Lemma telescope (domain : nat -> nat -> Prop) (potential : nat -> nat -> nat -> Q) d start :
    legal the_game me start d -> suits ro d -> keeps ro start allowed d ->
    (forall h s, spot h s -> domain h s ->
       (forall j s' q, playable h s (play_of p h s) j -> In (s', q) (onward h s j) -> domain (after h) s') /\
       potential O h s <= 0 /\ forall n, descends h s (potential (S n) h s) (potential n (after h))) ->
    forall n past h s, now start past h -> spot h s -> domain h s ->
      potential n h s <=
      sign * (pays the_game me p d n (start + length past) past s - excess ro p adv d n h past s).
  Proof.
    intros Hlegal Hsuits Hkeeps Hdomain. induction n as [|n IH]; intros past h s Hnow here Hin;
      destruct (Hdomain h s here Hin) as (Hclosed & Hzero & Hstep); [simpl; lra|].
    pose proof Hnow as [Hlive Eh]. rewrite (pays_step ro) by (auto; now rewrite <- Eh). rewrite <- Eh.
    cbn [excess]. set (play := play_of p h s) in *.
    set (term r a := weigh play (base ro h s r) (fun j => backup sign (potential n (after h)) h s (act ro a j)) -
                     sign * adv h s r (effective ro h s a)).
    set (answer r := best_listed (chosen ro d past s r) (term r)).
    assert (Hchosen := fun r => chosen_spec ro _ _ _ _ _ r Hlegal Hnow here).
    assert (Hbest : forall r, (r < prompts ro h s)%nat ->
      (exists q, In (answer r, q) (chosen ro d past s r)) /\ term r (answer r) <= mean (chosen ro d past s r) (term r)).
    { intros r [? H]%Hchosen. apply best_listed_spec; auto. intros a q ?%H. tauto. }
    apply Qle_trans with (sum (below (prompts ro h s)) (fun r => term r (answer r))).
    - unfold term. rewrite (linear_minus (sum _)), (linear_scale (sum _)).
      enough (potential (S n) h s + sign * sum (below (prompts ro h s)) (fun r =>
          adv h s r (effective ro h s (answer r))) <=
              respond ro play h s answer (backup sign (potential n (after h)) h s)) by (unfold respond in *; lra).
      apply Hstep; intros r Hr; destruct (Hbest r Hr) as [[q Hq] _]; [eapply Hchosen|]; eauto.
    - gather (sum (below (prompts ro h s))). apply sum_below_le. intros r Hr.
      eapply Qle_trans; [now apply Hbest|]. gather (mean (chosen ro d past s r)).
      apply mean_le. intros a q [Ha ?]%(Hchosen r Hr). split; auto. unfold term, ahead_of.
      match goal with |- ?x - _ <= sign * (?y - (_ + ?z)) => enough (x <= sign * (y - z)) by lra end.
      gather (weigh play (base ro h s r)). apply base_le; auto; [now apply play_valid|].
      intros j Hj Hchance. unfold backup. pose proof gamma_range.
      match goal with |- _ + _ * ?x <= sign * (_ + _ * ?y - _ * ?z) => enough (x <= sign * (y - z)) by nra end.
      gather (mean (onward h s (act ro a j))). apply mean_le. intros s' q' Hs'.
      destruct (onward_spec here _ _ _ (act_joint ro here a j Hj Ha) Hs') as (? & ? & ?). split; [lra|].
      rewrite <- Nat.add_succ_r. apply (IH (_ :: past)); auto using now_after.
      eapply Hclosed, Hs'. now apply act_playable.
  Qed.

  Theorem potential_bounds land rest (potential : nat -> nat -> Q) :
    sound_territory land -> fades p rest ->
    (forall h s, inside land h s -> rest h s = true -> potential h s <= 0) ->
    (forall h s, inside land h s -> (rest h s = true -> resting p rest h s) ->
       descends h s (potential h s) (potential (after h))) ->
    bounds potential.
  Proof.
    intros Hland (domain & measure & rate & Hrate & Hopens & Hdomain) Hrest Hstep.
    destruct (bounded_on_spots potential) as (K & HK & Hpotential).
    destruct (bounded_on_spots measure) as (M & HM & Hmeasure).
    exists (fun n => K * M * power rate n). split; [apply vanishes_scale; [nra|now apply vanishes_power]|].
    intros [[start s] d] n (Hopen & Hlegal & Hsuits & Hkeeps).
    assert (Hpower : forall n, 0 <= K * power rate n) by (intros k; pose proof (power_range rate k); nra).
    enough (H : potential (step_at start) s - K * power rate n * measure (step_at start) s <=
      sign * (pays the_game me p d n (start + @length move []) [] s - excess ro p adv d n (step_at start) [] s)).
    { simpl in H. rewrite Nat.add_0_r in H. specialize (Hpower n).
      specialize (Hmeasure _ _ (opens_spot _ _ Hopen)). nra. }
    apply (telescope (fun h s => inside land h s /\ domain h s)
             (fun n h s => potential h s - K * power rate n * measure h s) d start);
      auto using opens_spot; [|apply (now_start ro), Hopen|split; auto; now apply (opens_inside _ Hland)].
    clear dependent s. intros h s here [Hinside Hin].
    destruct (Hdomain h s here Hin) as (Hclosed & Hnonneg & Hcases & Hdrift). repeat apply conj.
    - intros j s' q Hj Hs'. split; eauto. apply (onward_inside _ Hland h s j s' q); auto.
      now apply (playable_joint h s _ _ here Hj).
    - specialize (Hpotential h s here). specialize (Hrest h s Hinside). simpl.
      destruct (rest h s); [specialize (Hrest eq_refl)|]; nra.
    - intros k answer Hanswer Hallowed. specialize (Hdrift ro answer Hanswer). specialize (Hpower k).
      specialize (Hstep h s Hinside ltac:(now destruct (rest h s)) answer Hanswer Hallowed).
      set (L := respond ro (play_of p h s) h s answer) in *.
      assert (E : L (backup sign (fun s' => potential (after h) s' - K * power rate k * measure (after h) s') h s) ==
                  L (backup sign (potential (after h)) h s) - K * power rate k * L (backup 0 (measure (after h)) h s)).
      { subst L. gather (respond ro (play_of p h s) h s answer). apply (linear_ext (respond _ _ _ _ _)). intros j.
        unfold backup. rewrite (linear_minus (mean _)), (linear_scale (mean _)). ring. }
      rewrite E. simpl. nra.
  Qed.
End Telescoping.
