(** * A proof with an estimate *)

Require Export Anywhere.

Section Estimated.
  Context {st : seat} (k : kind) (est : estimate).
  Notation tail := (estimate_tail est).
  Notation rules := (markov_rules est).

  Definition most_listed : nat := list_max (map listed played).

  (** The table of the settled stretch. [changing] is the step of a Markov run's last rule. *)
  Definition schedule_for (changing : nat) (claimed : option nat) : checked schedule :=
    let start := if endless then last else if stationary the_game then Nat.max most_listed changing else S last in
    let remaining := if endless then O else (S last - start)%nat in
    let taken := match claimed with Some n => n | None => remaining end in
    require (Nat.max settled changing <=? start) && (start <=? S last) && implb (is_some claimed) (taken <? remaining)
      by RuleResidual;
    Accept {| stretch_start := start; span := remaining - taken; sweeps := taken |}.

  Definition run_for ro f (options : menu) u e sc (guesses : list (list Z)) : checked run :=
    require implb endless ((length guesses =? class_count f last) && forallb (fun row => length row =? size last)
        guesses) by RuleResidual;
    let scale := two_to (Z.of_N (estimate_shift est)) in
    check_run ro f options u e sc
      (array (fun _ => 0) (map (fun row => array 0 (map (fun v => inject_Z v * scale) row)) guesses)).

  Definition rules_fit : bool :=
    (if stationary the_game then length rules <=? S last else length rules =? S last) &&
    forallb (fun o : nat * list nat => let (h, rule) := o in
      (length rule =? size h) && forallb (fun x => snd x <? own_count h (fst x)) (numbered rule)) (numbered rules).

  Definition markov_action : nat -> nat -> nat :=
    let by_step := array (fun _ => O) (map (array O) rules) in let final := (length rules - 1)%nat in
    fun h => by_step (Nat.min h final).

  (** -M↑, if there is a Markov deviation. *)
  Definition markov_bound f u e : checked (list Q) :=
    if is_empty rules then
      require is_empty (field tail guess_markov) && negb (is_some (markov_sweeps est)) by RuleResidual; Accept []
    else
      require rules_fit by RuleResidual;
      obtain sc <- schedule_for (length rules - 1) (markov_sweeps est);
      let action := markov_action in let options h s := [effective Unprompted h s (action h s)] in
      obtain rn <- run_for Unprompted f options u e sc (field tail guess_markov);
      Accept [run_bound Unprompted f options u e sc rn (-1)].

  Definition pairs_bound f adv u : checked Q :=
    match estimate_pairs est, k with
    | None, _ => Accept 0
    | Some _, Swap => Reject RuleQuestion
    | Some ps, _ => check_pairs f adv u ps
    end.

  Definition method_bounds f adv (proof : player_proof) : checked (Q * list Q) :=
    match its_method proof with
    | None => Accept (0, [])
    | Some by_ => check_excess k f reachable adv false (its_plan proof) by_
    end.

  Definition show_estimated (proof : player_proof) : checked shown :=
    require unit_fits (estimate_unit est) && (Z.of_N (estimate_shift est) <=? 61)%Z &&
            implb (is_some (informed_sweeps est)) (negb (is_some (its_method proof) || is_some (estimate_pairs est)))
              by RuleResidual;
    let ro := role_for k in let u := two_to (estimate_unit est) in
    obtain f <- classes_for ro;
    obtain followers <- classes_for Obeys;
    obtain e <- check_ending f (field tail guess_counts);
    obtain by_markov <- markov_bound f u e;
    obtain own <- schedule_for 0 (followed_sweeps est);
    obtain sc <- schedule_for 0 (informed_sweeps est);
    obtain following <- run_for Obeys followers (any_choice Obeys) u e own (field tail guess_followed);
    obtain choosing <- run_for ro f (any_choice ro) u e sc (field tail guess_informed);
    let cost := run_bound Obeys followers (any_choice Obeys) u e own following in
    let informed := run_bound ro f (any_choice ro) u e sc choosing in
    let by_following := if can_follow k then [0] else [] in
    match worst (its_claim proof) with
    | Some (h, s) =>
      require (sweeps own =? sweeps sc) && is_spot h s && has_vector sc h by RulePerfect;
      let bound := difference ro followers f u e sc following choosing in
      Accept {| cost_bound := cost; gap_from_below := bound 1 (-1) false h s :: by_following;
                gap_from_above := - least_anywhere (has_vector sc) (bound (-1) 1 true) |}
    | None =>
      let adv := rounded_advantages f (any_choice ro) u sc choosing in
      obtain (y, attained) <- method_bounds f adv proof;
      obtain by_pairs <- pairs_bound f adv u;
      let attained := if class_count f 0 <=? 1 then 0 :: attained else attained in
      Accept {| cost_bound := cost; gap_from_above := - cost (-1) - informed 1 - Qmax y by_pairs;
                gap_from_below := map (Qplus (cost 1)) (by_markov ++ map (Qminus (informed (-1))) attained) ++
                  by_following |}
    end.

  Context {ok : sound_seat}.

  Lemma schedule_for_sound changing claimed sc : schedule_for changing claimed = Accept sc ->
    sound_schedule sc /\ (changing <= stretch_start sc)%nat.
  Proof.
    unfold schedule_for, sound_schedule. remember (S last) as steps. intros H. passed H as Hfits. injection H as <-.
    cbn [stretch_start span sweeps].
    destruct endless, (stationary the_game), claimed; cbn [is_some implb] in Hfits; reflect; repeat split; auto; lia.
  Qed.

  Lemma same_schedule claimed claimed' sc sc' :
    schedule_for 0 claimed = Accept sc -> schedule_for 0 claimed' = Accept sc' -> sweeps sc = sweeps sc' -> sc = sc'.
  Proof.
    unfold schedule_for. intros H H'. passed H as H1. passed H' as H2. injection H as <-. injection H' as <-.
    cbn [sweeps]. now intros ->.
  Qed.

  Lemma choices_steady ro sc h s : sound_schedule sc -> spot h s -> choices ro (Nat.min h (stretch_start sc)) s =
    choices ro h s.
  Proof.
    intros [? _] [Hh _]. destruct (same_phase (Nat.min h (stretch_start sc)) h) as [E _]; try (unfold live, phase; lia).
    unfold choices, state_depth, own_count, counts, next_table, state_at. now rewrite E.
  Qed.

  Definition sound_menu sc (options : menu) : Prop := forall h s, spot h s ->
    options h s <> [] /\ options (Nat.min h (stretch_start sc)) s = options h s /\ forall a, In a (options h s) ->
      (a < own_count h s)%nat.

  Lemma any_choice_sound ro sc : sound_schedule sc -> sound_menu sc (any_choice ro).
  Proof.
    intros Hsc h s here. pose proof (choices_range ro here). unfold any_choice. rewrite choices_steady by auto.
    split; [now apply below_nonempty|]. split; auto. intros a ?%in_below. lia.
  Qed.

  Lemma run_for_sound ro f options u e sc guesses rn : run_for ro f options u e sc guesses = Accept rn ->
    sound_family ro f -> whole_list f -> sound_ending e -> sound_schedule sc -> 0 < u -> sound_menu sc options ->
    valued ro f options (rounded_advantages f options u sc rn) (run_potential ro f options u e sc rn) /\
    (forall sign, is_sign sign -> run_bound ro f options u e sc rn sign <=
        at_start (run_potential ro f options u e sc rn sign)) /\
    errors_from f sc rn 0 0 <= rounding f sc rn 0.
  Proof.
    unfold run_for. intros H. passed H as Hshape. intros.
    split; [eapply run_sound|split; [eapply run_bound_sound|eapply rounding_ge]]; eauto.
  Qed.

  Lemma markov_bound_sound f u e l followed : markov_bound f u e = Accept l ->
    sound_family Unprompted f -> whole_list f -> sound_ending e -> 0 < u -> cost_within None obedient followed ->
    forall y, In y l -> gained k None (followed 1 + y).
  Proof.
    unfold markov_bound. intros H Hf Hwhole He Hu Hfollowed.
    destruct (is_empty rules); passed H as Hshape; [now injection H as <-|].
    gave H as sc Hsc. gave H as rn Hrun. injection H as <-. intros y [<-|[]].
    apply schedule_for_sound in Hsc as [Hsc Hchanging].
    apply run_for_sound in Hrun as (Hvalued & Hbound & _); auto.
    - set (d from := by_rule History (first_step from) (fun h s _ => markov_action h s)).
      assert (Hd := fun from => by_rule_deviates History from (fun h s _ => markov_action h s)).
      apply (gained_by_costs k None (d None)); auto.
      + split; [|apply Hd]. intros past past' s own own' E%alike_length _. unfold d, by_rule. now rewrite E.
      + eapply (within_by_potential k None d _ _ I); [|apply Hbound|now right]. intros sign Hsign.
        apply (single_cost k _ _ (fun h s => effective Unprompted h s (markov_action h s)) _ _ sign d Hvalued Hsign).
        intros from. split; [apply Hd|]. split; [apply Hd|]. apply (by_rule_keeps History). intros. now left.
    - intros h s here. split; [easy|]. split.
      + unfold effective, markov_action. rewrite choices_steady by auto.
        now replace (Nat.min (Nat.min h _) _) with (Nat.min h (length rules - 1)) by lia.
      + intros a [<-|[]]. eapply Nat.lt_le_trans; [apply effective_lt|apply choices_range]; auto.
  Qed.

  Section Excesses.
    Context {f : family} {adv : class_advantages} {potential : potentials} (Hf : sound_family (role_for k) f) (Hvalued :
        valued (role_for k) f (any_choice (role_for k)) adv potential).

    Lemma no_negative_excess : excess_at_least k f adv 0.
    Proof.
      apply nearly_always. intros d n [_ Hlegal].
      pose proof (list_excess_nonneg _ _ _ _ Hf reachable_sound Hvalued d n Hlegal). lra.
    Qed.

    Lemma method_bounds_sound proof y l : method_bounds f adv proof = Accept (y, l) ->
      excess_at_least k f adv y /\ forall z, In z l -> excess_attained k f adv z.
    Proof.
      unfold method_bounds.
      destruct (its_method proof); [apply (check_excess_sound _ _ _ _ Hf reachable_sound Hvalued)|].
      intros [= <- <-]. split; [apply no_negative_excess|easy].
    Qed.

    (** A deviator who sees less than the others' actions has no smaller excess. *)
    Lemma pairs_bound_sound u y : 0 < u -> pairs_bound f adv u = Accept y -> excess_at_least k f adv y.
    Proof.
      unfold pairs_bound. intros Hu. destruct (estimate_pairs est) as [ps|]; [|intros [= <-]; apply no_negative_excess].
      pose proof (kind_suits k) as Hsuits. destruct k; try easy; intros H%(check_pairs_sound _ _ _ Hf Hvalued Hu);
        apply (nearly_imply _ _ _ _ H); intros d n [?%Hsuits ?]; exists d; (split; [easy|apply Qle_refl]).
    Qed.
  End Excesses.

  Theorem show_estimated_sound proof s : fits_question (worst (its_claim proof)) ->
    show_estimated proof = Accept s -> sound_shown k (worst (its_claim proof)) s.
  Proof.
    unfold show_estimated. intros [Hworst Hone] H. passed H as Hheader.
    pose proof (two_to_positive (estimate_unit est)) as Hu. set (u := two_to _) in *.
    gave H as f Hf. gave H as followers Hfollowers. gave H as e He. gave H as by_markov Hmarkov. gave H as own Eown.
    gave H as sc Esc.
    gave H as following Hfollowing. gave H as choosing Hchoosing.
    apply classes_for_sound in Hf as [Hf Hwhole], Hfollowers as [Hfollowers Hall].
    apply (check_ending_sound _ _ _ _ Hf Hwhole) in He.
    destruct (schedule_for_sound _ _ _ Eown) as [Hown _], (schedule_for_sound _ _ _ Esc) as [Hsc _].
    apply run_for_sound in Hfollowing as (Hfollowing & Hfollowed & Hrounding), Hchoosing
      as (Hchoosing & Hinformed & Hrounding'); auto using any_choice_sound.
    assert (Hcost : cost_within None obedient (run_bound Obeys followers (any_choice Obeys) u e own following)).
    { eapply (within_by_potential k None (fun _ => obedient) _ _ I); [|apply Hfollowed]. intros.
      eapply (followed_cost k); eauto. }
    assert (Hzero : forall from y, is_start from -> In y (if can_follow k then [0] else []) -> gained k from y).
    { intros from y ?. destruct (can_follow k) eqn:E; [|easy]. intros [<-|[]]. now apply gained_zero. }
    destruct (worst (its_claim proof)) as [[h s0]|]; symmetry in Hworst.
    - passed H as Hplace. apply andb_prop in Hplace as [[E%Nat.eqb_eq here%is_spot_true]%andb_prop Hvector].
      apply (same_schedule _ _ _ _ Eown Esc) in E. subst own. injection H as <-.
      destruct (spot_starts k Hf Hwhole Hchoosing Hfollowing Hworst (Hone Hworst) _ _ here) as [Hstart _].
      split; auto. split; [|split]; auto; cbn [gap_from_above gap_from_below].
      + apply (upper_anywhere k Hf Hwhole Hchoosing Hfollowing); auto. intros h' s' there. rewrite Qopp_opp.
        now apply differences_cover.
      + intros y [<-|?]; auto. apply (lower_anywhere k Hf Hwhole Hchoosing Hfollowing); auto. apply difference_le; auto.
        apply here.
    - gave H as [y attained] Hexcess. gave H as by_pairs Hpairs. injection H as <-.
      apply (method_bounds_sound Hf Hchoosing) in Hexcess as [Hleast Hattained].
      apply (pairs_bound_sound Hf Hchoosing) in Hpairs; auto.
      split; auto. split; [|split]; [|easy|]; cbn [gap_from_above gap_from_below].
      + apply (upper_from_start k Hf Hwhole Hchoosing _ _ _ Hworst Hcost); [apply Hinformed; now left|].
        unfold Qmax, GenericMinMax.gmax. now destruct (y ?= by_pairs).
      + intros x [(x' & <- & [?|(z & <- & Hz)%in_map_iff]%in_app_or)%in_map_iff|?]%in_app_or; [| |now apply Hzero].
        * eapply markov_bound_sound; eauto using family_unprompted.
        * apply (lower_from_start k Hf Hwhole Hchoosing _ _ _ Hcost); [apply Hinformed; now right|].
          destruct (Nat.leb_spec (class_count f 0) 1); auto. destruct Hz as [<-|]; auto.
          now apply (one_class_attains k Hf Hwhole Hchoosing).
  Qed.
End Estimated.
