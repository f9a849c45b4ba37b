(** * The settled stretch, and its weight *)

Require Export Exact.

(** 1 + x + ... + x^(n - 1) *)
Fixpoint series (x : Q) (n : nat) : Q := match n with O => 0 | S n => 1 + x * series x n end.

Lemma series_nonneg x n : 0 <= x -> 0 <= series x n.
Proof. intros. induction n; simpl; nra. Qed.

Lemma series_le x m : 0 <= x -> forall n, (m <= n)%nat -> series x m <= series x n.
Proof.
  intros Hx. induction m as [|m IH]; intros n H; [now apply series_nonneg|].
  destruct n; [lia|]. simpl. specialize (IH n ltac:(lia)). nra.
Qed.

(** Two numbers around a third, which is not negative. *)
Definition brackets (ends : Q * Q) (x : Q) : Prop := 0 <= fst ends <= x /\ x <= snd ends.

(** min(r g↓, r g↑) *)
Definition lowest (r : Q) (ends : Q * Q) : Q := Qmin (r * fst ends) (r * snd ends).

Lemma lowest_le r ends g : brackets ends g -> lowest r ends <= r * g.
Proof. unfold brackets, lowest. intros. apply Q.min_le_iff. destruct (Qlt_le_dec r 0); [right|left]; nra. Qed.

(** A run takes [sweeps] rounded steps from the end of a finite horizon. The stretch is the [span]
    steps from [start] on, or with an infinite horizon the tail. *)
Record schedule := { stretch_start : nat; span : nat; sweeps : nat }.

Section Stretch.
  Context {st : seat}.

  (** p↓ and p↑ of the next power of the discount. *)
  Definition next_power (p : Q * Q) : Q * Q :=
    let d := bits gamma in (times (fst p) d, Qmin sure (times (snd p) (Qmin sure (d + 1)) + 1)).

  Fixpoint powers_from (p : Q * Q) (n : nat) : Q * Q :=
    match n with O => p | S n => powers_from (next_power p) n end.
  Definition powers (n : nat) : Q * Q := powers_from (sure, sure) n.

  Fixpoint add_powers (p total : Q * Q) (n : nat) : Q * Q :=
    match n with O => total | S n => add_powers (next_power p) (fst total + fst p, snd total + snd p) n end.

  Definition scaled (k : Q) (ends : Q * Q) : Q * Q := (k * fst ends, k * snd ends).

  Variables (e : ending) (sc : schedule).
  Notation K := (stretch_start sc).

  (** g↓ and g↑, if the stretch began [n] steps from now. *)
  Definition weight_ends (n : nat) : Q * Q :=
    if undiscounted then (0, most_steps e)
    else if endless then scaled (tick * / (1 - gamma)) (powers n)
    else scaled tick (add_powers (powers n) (0, 0) (span sc)).

  Definition in_stretch (h : nat) : bool :=
    if endless then h =? last else (K <=? h) && (h <? K + span sc).
  Definition has_stretch : bool := endless || (0 <? span sc).

  (** The vectors of a run are numbered in order, and the stretch has only one. *)
  Definition slot (h : nat) : nat := if h <=? K then h else Nat.max K (h - span sc).
  Definition slot_after (h : nat) : nat := slot (if endless then after h else S h).

  (** The weight of the stretch's steps from [h] on, as seen from [h]. *)
  Definition true_weight (h : nat) : Q :=
    power gamma (K - h) *
    if undiscounted then most_steps e else if endless then / (1 - gamma) else series gamma (span sc - (h - K)).

  (** Without a discount, a count bounds the residuals to come. *)
  Definition weight_at t h s : Q := if undiscounted && (h =? last) then steps_left e t s else true_weight h.

  Definition can_end : bool :=
    negb (all_below (size last) (fun s => forallb (fun d => negb (is_empty d)) (all_outcomes last s))).

  Definition sound_schedule : Prop :=
    (settled <= K)%nat /\
    if endless then K = last /\ sweeps sc = O else (K + span sc + sweeps sc = S last)%nat /\
                    (stationary the_game = true \/ K = S last).

  Context {ok : sound_seat}.
  Hypotheses (He : sound_ending e) (Hsc : sound_schedule).

  Lemma next_power_brackets p x : x <= 1 -> brackets p (sure * x) -> brackets (next_power p) (sure * (gamma * x)).
  Proof.
    intros Hx [Hlow Hhigh]. pose proof gamma_range. unfold next_power. split; cbn [fst snd].
    - assert (Hgamma : 0 <= gamma) by lra. pose proof (times_range _ _ _ _ Hlow (bits_range _ Hgamma)). lra.
    - pose proof (bits_spec gamma). set (d := Qmin sure (bits gamma + 1)).
      assert (sure * gamma <= d) by (apply Q.min_glb; unfold sure in *; lra).
      pose proof (shrink_spec (snd p * d)). apply Q.min_glb; unfold times, sure in *; nra.
  Qed.

  Lemma powers_brackets n : brackets (powers n) (sure * power gamma n).
  Proof.
    pose proof gamma_range.
    enough (Hfrom : forall p k, brackets p (sure * power gamma k) ->
        brackets (powers_from p n) (sure * power gamma (n + k))).
    { rewrite <- (Nat.add_0_r n) at 2. apply Hfrom. unfold brackets, sure. simpl. lra. }
    induction n as [|n IH]; intros p k Hp; auto. rewrite Nat.add_succ_comm.
    apply IH, next_power_brackets; auto. apply power_range. lra.
  Qed.

  Lemma add_powers_brackets n : forall p total x y, 0 <= x <= 1 -> brackets p (sure * x) -> brackets total y ->
    brackets (add_powers p total n) (y + sure * x * series gamma n).
  Proof.
    pose proof gamma_range.
    induction n as [|n IH]; intros p total x y Hx Hp Htotal; simpl; [unfold brackets in *; lra|].
    assert (Hnext : 0 <= gamma * x <= 1) by nra.
    specialize (IH (next_power p) (fst total + fst p, snd total + snd p) _ (y + sure * x)
                   Hnext (next_power_brackets p x (proj2 Hx) Hp)).
    unfold brackets in *. cbn [fst snd] in IH. lapply IH; lra.
  Qed.

  Lemma discounted : endless = true -> undiscounted = false -> 0 < / (1 - gamma) /\ (1 - gamma) * / (1 - gamma) == 1.
  Proof.
    unfold undiscounted. intros -> ?%Qeq_bool_neq. pose proof gamma_range.
    split; [apply Qinv_lt_0_compat|field]; lra.
  Qed.

  Lemma power_one n : gamma == 1 -> power gamma n == 1.
  Proof. intros E. induction n; simpl; nra. Qed.

  Lemma weight_ends_brackets h : (h <= K)%nat -> brackets (weight_ends (K - h)) (true_weight h).
  Proof.
    intros Hh. unfold weight_ends, true_weight. pose proof gamma_range. pose proof (powers_brackets (K - h)) as Hp.
    destruct undiscounted eqn:Hun; [|destruct endless eqn:Hendless].
    - destruct (undiscounted_spec Hun) as (_ & ?%(power_one (K - h)) & _). pose proof (most_nonneg _ He).
      unfold brackets. simpl. nra.
    - destruct (discounted Hendless Hun). unfold brackets, scaled, tick, sure in *. simpl. nra.
    - replace (span sc - (h - K))%nat with (span sc) by lia.
      apply (add_powers_brackets (span sc) _ (0, 0) _ 0) in Hp; [|apply power_range; lra|unfold brackets; simpl; lra].
      unfold brackets, scaled, tick, sure in *. cbn [fst snd]. lra.
  Qed.

  Lemma true_weight_nonneg h : 0 <= true_weight h.
  Proof.
    pose proof gamma_range. apply Qmult_le_0_compat; [apply power_range; lra|].
    destruct undiscounted eqn:Hun; [apply He|]. destruct endless eqn:E; [|apply series_nonneg; lra].
    now apply Qlt_le_weak, discounted.
  Qed.

  Lemma weight_at_le t h s : (t < length played)%nat -> spot h s -> weight_at t h s <= true_weight h.
  Proof.
    intros Ht here. unfold weight_at. destruct (_ && _) eqn:E; [|lra]. apply andb_prop in E as [Hun ->%Nat.eqb_eq].
    unfold true_weight. destruct (undiscounted_spec Hun) as (_ & E & _). rewrite Hun, power_one by auto.
    pose proof (counts_range _ He t s Ht here). lra.
  Qed.

  (** Each step of the stretch adds 1 to the weight. *)
  Lemma true_weight_step h : (h <= last)%nat -> undiscounted = false ->
    true_weight h == (if in_stretch h then 1 else 0) + gamma * if follows h then true_weight (after h) else 0.
  Proof.
    intros Hh Hun. unfold true_weight, in_stretch, follows, after. rewrite Hun. destruct Hsc as [_ Hshape].
    destruct endless eqn:E; cbn [orb].
    - destruct Hshape as [-> _], (discounted E Hun). destruct (Nat.eqb_spec h last).
      + replace (last - h)%nat with O by lia. replace (last - _)%nat with O by lia. simpl. lra.
      + replace (last - h)%nat with (S (last - Nat.min (S h) last)) by lia. cbn [power]. ring.
    - transitivity ((if (K <=? h) && (h <? K + span sc) then 1 else 0) +
                    gamma * (power gamma (K - S h) * series gamma (span sc - (S h - K)))).
      + destruct (Nat.leb_spec K h); [destruct (Nat.ltb_spec h (K + span sc))|]; cbn [andb].
        * replace (span sc - (h - K))%nat with (S (span sc - (S h - K))) by lia.
          replace (K - h)%nat with O by lia. replace (K - S h)%nat with O by lia. cbn [power series]. ring.
        * replace (span sc - (h - K))%nat with O by lia. replace (span sc - _)%nat with O by lia. simpl. ring.
        * replace (K - h)%nat with (S (K - S h)) by lia. replace (h - K)%nat with (S h - K)%nat by lia.
          cbn [power]. ring.
      + destruct (Nat.ltb_spec h last); [now replace (Nat.min (S h) last) with (S h) by lia|].
        replace (span sc - _)%nat with O by lia. simpl series. ring.
  Qed.

  Lemma never_ends h s j : has_stretch = true -> can_end = false -> spot h s -> follows h = true ->
    In j (product (full h s)) -> mean (onward h s j) (fun _ => 1) == 1.
  Proof.
    intros Hstretch H%negb_false_iff here Hfollows Hj. unfold onward. rewrite Hfollows.
    destruct (outcomes_spec here j Hj) as [[E|] _]; auto. apply (outcomes_listed here) in Hj. rewrite E in Hj.
    assert (Hstationary : stationary the_game = true).
    { unfold has_stretch in Hstretch. destruct Hsc as [_ Hshape].
      destruct endless eqn:?; [now apply endless_stationary|]. simpl in Hstretch. reflect. intuition lia. }
    destruct here as [_ Hs]. rewrite all_below_true in H. specialize (H s). rewrite forallb_forall in H.
    unfold all_outcomes, outcomes, next_table, full, counts, size, state_at, layer in *. rewrite Hstationary in *.
    discriminate (H Hs _ Hj).
  Qed.

  (** Adding [res] times the weight to a potential pays for a residual of [res] in the stretch. *)
  Lemma weight_descends ro t h s answer res : (t < length played)%nat -> spot h s -> answers ro h s answer ->
    (at_rest e t h s = true -> resting (profile_at t) (at_rest e t) h s) ->
    res <= 0 \/ has_stretch = true /\ can_end = false /\ undiscounted = false ->
    res * weight_at t h s <= (if in_stretch h && negb (at_rest e t h s) then res else 0) +
      res * respond ro (play_of (profile_at t) h s) h s answer (backup 0 (weight_at t (after h)) h s).
  Proof.
    intros Ht here Hanswer Hresting Hres. pose proof (play_valid here _ (profile_played t Ht)) as Hp.
    pose proof gamma_range. set (flow := respond _ _ _ _ _ _).
    assert (Hflow : flow <= gamma * if follows h then true_weight (after h) else 0).
    { apply backup_le; auto; [destruct (follows h); [apply true_weight_nonneg|lra]|].
      intros -> s' ?. now apply weight_at_le. }
    destruct undiscounted eqn:Hun.
    - destruct Hres as [Hres|]; [|easy]. destruct (undiscounted_spec Hun) as (E & Hgamma & Hafter & Hfollows).
      unfold in_stretch, weight_at at 1. rewrite E, Hun. destruct (Nat.eqb_spec h last) as [->|]; cbn [andb].
      + assert (Hcounts : flow == respond ro (play_of (profile_at t) last s) last s answer
            (backup 0 (steps_left e t) last s)).
        { unfold flow, weight_at. now rewrite Hafter, Hun, Nat.eqb_refl. }
        destruct (at_rest e t last s) eqn:Hrest; cbn [negb].
        * enough (flow <= 0) by (unfold at_rest in Hrest; reflect; nra).
          rewrite Hcounts.
          eapply Qle_trans; [|apply Qle_lteq; right; now apply (respond_constant ro here _ answer 0 Hp)].
          apply respond_le; auto. intros j [_ Hnext]%(Hresting eq_refl). unfold backup.
          rewrite (mean_ext _ _ (fun _ => 0)), (linear_zero (mean _)); [lra|].
          intros s' q Hs'%Hnext. unfold at_rest in Hs'. now reflect.
        * pose proof (counts_drop _ He t s Hun Ht here Hrest ro answer Hanswer). nra.
      + rewrite Hfollows in Hflow. unfold true_weight in *. rewrite Hun, power_one in * by auto.
        assert (flow <= most_steps e) by (rewrite Hgamma in Hflow; lra). nra.
    - unfold weight_at at 1, at_rest. rewrite Hun. cbn [andb negb].
      rewrite andb_true_r, true_weight_step by (auto; apply here).
      destruct Hres as [|(Hstretch & Hends & _)]; [destruct (in_stretch h); nra|].
      enough (flow == gamma * if follows h then true_weight (after h) else 0) by (destruct (in_stretch h); nra).
      apply Qle_antisym; auto. rewrite <- (respond_constant ro here _ answer (gamma * _) Hp).
      apply respond_le; auto. intros j Hj%playable_joint; auto. unfold backup, weight_at. rewrite Hun. cbn [andb].
      destruct (follows h) eqn:Hfollows; [rewrite mean_constant by now apply never_ends|unfold onward; rewrite Hfollows,
          mean_nil]; lra.
  Qed.

  Lemma slots_spec h : (h <= last)%nat ->
    phase (Nat.min h K) = phase h /\ phase (slot h) = phase h /\ phase (slot_after h) = phase (after h) /\
    (slot_after h <= K + sweeps sc)%nat /\
    (follows h = true -> slot_after h = slot (after h)) /\
    (follows h = false -> endless = false /\ slot_after h = (K + sweeps sc)%nat) /\
    if in_stretch h then has_stretch = true /\ slot h = K /\ slot_after h = K /\ Nat.min h K = K
    else slot_after h = S (slot h) /\ Nat.min (slot h) K = Nat.min h K.
  Proof.
    pose proof settled_le. unfold sound_schedule, slot_after, slot, in_stretch, has_stretch, follows, phase, after in *.
    intros Hh. destruct Hsc as [? Hshape]. destruct endless; cbn [orb].
    - destruct (Nat.leb_spec h K), (Nat.leb_spec (Nat.min (S h) last) K), (Nat.eqb_spec h last); repeat split; try easy;
        lia.
    - destruct Hshape as [? _].
      assert (Hslot : forall x, (if x <=? K then x else Nat.max K (x - span sc)) =
          (Nat.min x K + (x - K - span sc))%nat)
        by (intros x; destruct (Nat.leb_spec x K); lia).
      rewrite !Hslot, Nat.ltb_lt, Nat.ltb_ge. clear Hslot Hsc. do 6 (split; [try split; auto; lia|]).
      destruct (Nat.leb_spec K h), (Nat.ltb_spec h (K + span sc)); cbn [andb]; rewrite ?Nat.ltb_lt; repeat split; lia.
  Qed.
End Stretch.
