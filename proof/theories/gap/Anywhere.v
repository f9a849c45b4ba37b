(** * The rule [perfect] with an estimate

    The followed and the informed run have one schedule, so their residuals meet the same weight. *)

Require Export Exactly.

Section Anywhere.
  Context {st : seat} (ro : role) (followers f : family) (u : Q) (e : ending) (sc : schedule) (following choosing :
      run).
  Notation K := (stretch_start sc).

  Definition has_vector h : bool := (h <=? K) || (K + span sc <=? h).

  (** g↓ and g↑ at a step that has a vector. [whole] has those of step K. *)
  Definition seen_ends (whole : Q * Q) h : Q * Q :=
    if h <=? K then let p := powers (K - h) in (tick * fst p * fst whole, tick * snd p * snd whole) else (0, 0).

  (** δ↓, or -δ↑. The informed run has the other sign. *)
  Definition residual_difference (sign other : Q) : Q :=
    residual Obeys followers (any_choice Obeys) e sc following sign 0 + residual ro f (any_choice ro) e sc choosing
      other 0.

  (** The bound on F - I for the signs 1 and -1, and on I - F for -1 and 1. With [later], step K
      also stands for the rest of a finite stretch. *)
  Definition difference (sign other : Q) (later : bool) : nat -> nat -> Q :=
    let residuals := residual_difference sign other in
    let roundings := rounding followers sc following 0 + rounding f sc choosing 0 in
    let whole := weight_ends e sc 0 in
    fun h =>
      let added := lowest residuals (seen_ends whole h) in
      let added := if later && negb endless && (h =? K) then Qmin added 0 else added in
      fun s => u * (sign * vector_at followers sc following 0 h s + other * vector_at f sc choosing 0 h s - roundings +
          added).

  Context {ok : sound_seat}.
  Hypotheses (He : sound_ending e) (Hsc : sound_schedule sc) (Hu : 0 < u).
  Hypotheses (Hfollowers : sound_family Obeys followers) (Hf : sound_family ro f).
  Hypotheses (Hfollowing : errors_from followers sc following 0 0 <= rounding followers sc following 0)
             (Hchoosing : errors_from f sc choosing 0 0 <= rounding f sc choosing 0).
  Notation followed := (run_potential Obeys followers (any_choice Obeys) u e sc following).
  Notation informed := (run_potential ro f (any_choice ro) u e sc choosing).

  Lemma finite_after h : (K < h <= last)%nat ->
    endless = false /\ true_weight e sc h == series gamma (span sc - (h - K)) /\ true_weight e sc K ==
      series gamma (span sc).
  Proof.
    intros Hh. destruct Hsc as [_ Hshape]. unfold true_weight, undiscounted. destruct endless; [lia|].
    replace (K - h)%nat with O by lia. rewrite Nat.sub_diag, Nat.sub_0_r. simpl. repeat split; ring.
  Qed.

  Lemma seen_ends_brackets h : (h <= last)%nat \/ h = K -> has_vector h = true ->
    brackets (seen_ends (weight_ends e sc 0) h) (true_weight e sc h).
  Proof.
    unfold has_vector, seen_ends. intros Hh. destruct (Nat.leb_spec h K); cbn [orb]; intros Hvector.
    - pose proof (weight_ends_brackets e sc He Hsc K (le_n _)) as Hwhole. rewrite Nat.sub_diag in Hwhole.
      pose proof (powers_brackets e sc He Hsc (K - h)) as Hpowers.
      assert (E : true_weight e sc h == power gamma (K - h) * true_weight e sc K).
      { unfold true_weight. rewrite Nat.sub_diag. replace (h - K)%nat with O by lia. cbn [power]. ring. }
      unfold brackets, tick, sure in *. cbn [fst snd]. rewrite E. nra.
    - reflect. destruct (finite_after h) as (_ & E & _); [lia|]. replace (span sc - _)%nat with O in E by lia.
      unfold brackets. simpl in *. lra.
  Qed.

  Lemma difference_le sign other later h s : (h <= last)%nat -> has_vector h = true ->
    difference sign other later h s <= followed sign 0 h s + informed other 0 h s.
  Proof.
    intros Hh Hvector.
    pose proof (lowest_le (residual_difference sign other) _ _ (seen_ends_brackets h (or_introl Hh) Hvector)) as Hadded.
    unfold difference, run_potential. rewrite <- Qmult_plus_distr_r. apply Qmult_le_l; auto.
    set (added := lowest _ _) in *.
    pose proof (Q.le_min_l added 0). unfold residual_difference in Hadded. destruct (_ && _); lra.
  Qed.

  Theorem differences_cover h s : spot h s -> least_anywhere has_vector (difference (-1) 1 true) <=
    followed (-1) 0 h s + informed 1 0 h s.
  Proof.
    intros here. pose proof here as [Hh Hs]. destruct (has_vector h) eqn:Hvector.
    { eapply Qle_trans; [apply least_anywhere_le; eauto|now apply difference_le]. }
    apply orb_false_elim in Hvector as [? ?]. reflect. destruct (finite_after h) as (Hfinite & Eh & EK); [lia|].
    assert (Hphase : phase K = phase h) by (destruct Hsc; unfold phase; lia).
    assert (HK : has_vector K = true) by (unfold has_vector; now rewrite Nat.leb_refl).
    eapply Qle_trans; [apply (least_anywhere_le _ _ K s); auto|].
    { split; [lia|]. destruct (same_phase K h) as [E _]; auto; try (right; lia). unfold size in *. now rewrite E. }
    pose proof (lowest_le (residual_difference (-1) 1) _ _ (seen_ends_brackets K (or_intror eq_refl) HK)) as Hadded.
    assert (Hweight : 0 <= true_weight e sc h <= true_weight e sc K).
    { rewrite Eh, EK. split; [apply series_nonneg|apply series_le]; auto using gamma_nonneg. lia. }
    unfold difference, run_potential, vector_at. rewrite Hfinite, Nat.eqb_refl, <- Qmult_plus_distr_r.
    apply Qmult_le_l; auto. cbn [andb negb].
    rewrite (class_steady _ _ Hf K h), (class_steady _ _ Hfollowers K h) by auto.
    replace (slot sc h) with (slot sc K) by (unfold slot; rewrite Nat.leb_refl; destruct (Nat.leb_spec h K); lia).
    set (added := lowest _ _) in *. pose proof (Q.le_min_l added 0). pose proof (Q.le_min_r added 0).
    assert (Hmin : Qmin added 0 <= residual_difference (-1) 1 * true_weight e sc h)
      by (destruct (Qlt_le_dec (residual_difference (-1) 1) 0); nra).
    unfold residual_difference in Hmin. lra.
  Qed.
End Anywhere.
