(** * A proof with exact values: the gap is F̄ - Ī - Ē *)

Require Export Gap.

Section Exactly.
  Context {st : seat}.

  (** The least value over all steps that pass a test, and their states. *)
  Definition least_anywhere (steps : nat -> bool) (x : nat -> nat -> Q) : Q :=
    least (flat_map (fun h => map (x h) (below (size h))) (filter steps (below (S last)))) (fun y => y).

  Definition is_spot h s : bool := (h <=? last) && (s <? size h).

  Lemma least_anywhere_le steps x h s : spot h s -> steps h = true -> least_anywhere steps x <= x h s.
  Proof.
    intros [Hh Hs] ?. apply (least_le _ (fun y => y)), in_flat_map. exists h.
    split; [apply filter_In; split; auto|apply in_map]; apply in_below; lia.
  Qed.

  Lemma is_spot_true h s : is_spot h s = true -> spot h s.
  Proof. unfold is_spot. intros. now reflect. Qed.

  Variable k : kind.

  Definition show_exactly (proof : player_proof) : checked shown :=
    let ro := role_for k in let tail := its_tail proof in let land := reachable in
    obtain f <- classes_for ro;
    obtain followers <- classes_for Obeys;
    obtain e <- check_ending f (field tail tail_counts);
    obtain following <- exact_values Obeys followers land e (field tail tail_followed);
    obtain choosing <- exact_values ro f land e (field tail tail_informed);
    let followed := exact_potential followers following in let informed := exact_potential f choosing in
    let cost sign := at_start (followed sign) in
    match worst (its_claim proof), its_plan proof, its_method proof with
    | Some (h, s), _, _ =>
      require is_spot h s by RulePerfect;
      Accept {| cost_bound := cost; gap_from_below := [followed 1 O h s + informed (-1) O h s];
                gap_from_above := - least_anywhere (fun _ => true) (fun h s => followed (-1) O h s + informed 1 O h s)
                  |}
    | None, Some p, Some by_ =>
      obtain (y, attained) <- check_excess k f land (exact_advantages ro choosing) true (Some p) by_;
      Accept {| cost_bound := cost; gap_from_below := map (fun z => cost 1 + (at_start (informed (-1)) - z)) attained;
                gap_from_above := - cost (-1) - at_start (informed 1) - y |}
    | _, _, _ => Reject RulePlan
    end.

  (** What the rule [question] has checked of [worst]. *)
  Definition fits_question (from : start) : Prop := is_some from = anywhere /\
    (anywhere = true -> length played = 1%nat).

  Theorem show_exactly_sound {ok : sound_seat} proof s : fits_question (worst (its_claim proof)) ->
    show_exactly proof = Accept s -> sound_shown k (worst (its_claim proof)) s.
  Proof.
    unfold show_exactly. intros [Hworst Hone] H.
    gave H as f Hf. gave H as followers Hfollowers. gave H as e He. gave H as following Hfollowing.
    gave H as choosing Hchoosing.
    apply classes_for_sound in Hf as [Hf Hwhole], Hfollowers as [Hfollowers Hall].
    apply (check_ending_sound _ _ _ _ Hf Hwhole) in He.
    apply exact_values_sound in Hfollowing, Hchoosing; auto using reachable_sound.
    assert (Hcost : cost_within None obedient (fun sign => at_start (exact_potential followers following sign))).
    { apply (within_by_potential k None (fun _ => obedient) (exact_potential followers following));
          [easy| |intros; apply Qle_refl].
      intros. eapply (followed_cost k); eauto. }
    destruct (worst (its_claim proof)) as [[h s0]|]; symmetry in Hworst.
    - passed H as here. apply is_spot_true in here. injection H as <-. split; auto.
      split; [|split]; cbn [gap_from_above gap_from_below].
      + apply (upper_anywhere k Hf Hwhole Hchoosing Hfollowing); auto. intros h' s' there. rewrite Qopp_opp.
        now apply (least_anywhere_le _ (fun h s => _ + _)).
      + apply (spot_starts k Hf Hwhole Hchoosing Hfollowing); auto.
      + intros y [<-|[]]. apply (lower_anywhere k Hf Hwhole Hchoosing Hfollowing); auto using Qle_refl.
    - destruct (its_plan proof) as [p|], (its_method proof) as [by_|]; try easy. gave H as [y attained] Hexcess.
      injection H as <-.
      apply (check_excess_sound _ _ _ _ Hf reachable_sound Hchoosing) in Hexcess as [Hleast Hattained].
      split; auto. split; [|split]; [|easy|]; cbn [gap_from_above gap_from_below].
      + apply (upper_from_start k Hf Hwhole Hchoosing _ _ _ Hworst Hcost); auto using Qle_refl.
      + intros ? (z & <- & ?)%in_map_iff.
        apply (lower_from_start k Hf Hwhole Hchoosing _ _ _ Hcost); auto using Qle_refl.
  Qed.
End Exactly.
