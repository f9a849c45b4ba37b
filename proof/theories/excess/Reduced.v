(** * The decision problem of a game, for one kind of deviation

    A place is a state with a prompt. This file builds the problem, and shows that it is sound. *)

Require Export Channels.

Definition is_blind (k : kind) : bool := match k with Markov | States => true | _ => false end.

Definition distribution_eq_dec (d d' : distribution) : {d = d'} + {d <> d'}.
Proof. apply list_eq_dec. decide equality; [apply fraction_eq_dec|apply Nat.eq_dec]. Defined.

Section Radix.
  Context {st : seat}.

  (** R, the most actions that the player has at any state. *)
  Definition most_actions : nat :=
    list_max (map (fun h => list_max (map (own_count h) (below (size h)))) (below (S settled))).

  Lemma most_actions_ge {ok : sound_seat} h s : spot h s -> (own_count h s <= most_actions)%nat.
  Proof.
    intros [Hh Hs]. pose proof settled_le. destruct (same_phase h (phase h)) as [E _]; try (unfold live, phase; lia).
    assert (Hmax : forall f n k, (k < n)%nat -> (f k <= list_max (map f (below n)))%nat).
    { intros f n k Hk%in_below. apply list_max_ge.
      now apply in_map. }
    etransitivity; [|apply (Hmax _ _ (phase h)); unfold phase; lia]. cbv beta.
    unfold own_count at 1, counts, state_at. unfold size in *. rewrite E in *. now apply (Hmax (own_count (phase h))).
  Qed.
End Radix.

(** All that a problem is made from. [member_weight] is by member of the family. *)
Record recipe := {
  its_kind : kind; its_family : family; its_land : territory; its_advantages : class_advantages;
  its_discount : Q; member_weight : nat -> Q; radix : nat }.

Section Reduced.
  Context {st : seat} (rc : recipe).
  Notation ro := (role_for (its_kind rc)).
  Notation f := (its_family rc).
  Notation land := (its_land rc).

  Definition place (s r : nat) : nat := match its_kind rc with Swap => s * radix rc + r | _ => s end.
  Definition state_of (x : nat) : nat := match its_kind rc with Swap => x / radix rc | _ => x end.
  Definition prompt_at (x : nat) : nat := match its_kind rc with Swap => x mod radix rc | _ => O end.

  (** Each prompt of a state has that state's whole chance. *)
  Definition spread h (d : distribution) : distribution :=
    flat_map (fun o => map (fun r => (place (fst o) r, snd o)) (below (prompts ro h (fst o)))) d.

  Definition channel_at h s r : channel :=
    if is_blind (its_kind rc) then blindfolded ro f h s r else watching ro f h s r.

  Definition same_way h s r a a' : bool :=
    forallb (fun c => decides (distribution_eq_dec (onward h s (act ro a (corner c)))
        (onward h s (act ro a' (corner c)))))
            (near_boxes ro h s r).

  Definition site_for h s r : site :=
    let ch := channel_at h s r in let actions := below (choices ro h s) in
    {| options := choices ro h s; signals := heard ch; likelihood := chance_of ch; rough_likelihood := rough_chance ch;
       moves := memo actions (fun a => memo (below (heard ch)) (fun b => spread (after h) (leads_to ch a b)));
       share := fun c => weigh (seen_play ro f h s c) (base ro h s r) (fun _ => 1);
       way := fun a => match find (same_way h s r a) actions with Some first => first | None => a end |}.

  Definition places_at h : list nat := flat_map (fun s => map (place s) (below (prompts ro h s))) (states_at land h).

  Definition reduced : problem :=
    let steps := below (S last) in let all := memo steps places_at in
    let by_place {V} (g : nat -> nat -> nat -> V) :=
      memo steps (fun h => memo (all h) (fun x => g h (state_of x) (prompt_at x))) in
    {| decay := its_discount rc; places := all; classes := class_count f;
       is_place := fun h x => (state_of x <? size h) && covered land (h, state_of x) &&
         (prompt_at x <? prompts ro h (state_of x));
       merge := memo steps (fun h => memo (below (class_count f h)) (merged f h));
       site_at := by_place site_for;
       advantage := by_place (fun h s r =>
         let by_class := memo (below (class_count f h)) (its_advantages rc h s r) in
         memo (below (choices ro h s)) (fun a => memo (below (class_count f h)) (fun c => by_class c a)));
       starts := spread 0 (initial the_game); prior := class_weight f (member_weight rc);
       width := Qmax 1 (greatest (states_at land last) (fun s => of_nat (prompts ro last s))) |}.

  Record sound_recipe : Prop := {
    recipe_family : sound_family ro f;
    recipe_land : sound_territory land;
    recipe_discount : 0 <= its_discount rc <= gamma;
    recipe_weights : forall t, 0 <= member_weight rc t;
    recipe_radix : its_kind rc = Swap -> forall h s, spot h s -> (own_count h s <= radix rc)%nat;
    recipe_nonneg : forall h s r c a, spot h s -> (a < choices ro h s)%nat -> 0 <= its_advantages rc h s r c a;
    recipe_zero : forall h s r c, spot h s -> exists a, (a < choices ro h s)%nat /\ its_advantages rc h s r c a == 0 }.

  Context {ok : sound_seat}.
  Hypothesis Hrc : sound_recipe.
  Notation Hf := (recipe_family Hrc).
  Notation Hland := (recipe_land Hrc).
  #[local] Existing Instance reduced.

  Lemma mean_spread h d g : mean (spread h d) g ==
    mean d (fun s => sum (below (prompts ro h s)) (fun r => g (place s r))).
  Proof.
    unfold spread. unfold mean. rewrite sum_flat_map. apply sum_ext. intros.
    now rewrite sum_map, <- (linear_scale (sum _)).
  Qed.

  Lemma in_spread h d x p : In (x, p) (spread h d) -> exists s r, x = place s r /\ In (s, p) d /\
    (r < prompts ro h s)%nat.
  Proof. intros ([s q] & ? & (r & [= <- <-] & ?%in_below)%in_map_iff)%in_flat_map. eauto. Qed.

  Lemma place_decodes h s r : spot h s -> (r < prompts ro h s)%nat -> state_of (place s r) = s /\
    prompt_at (place s r) = r.
  Proof.
    intros here. pose proof (recipe_radix Hrc) as H. unfold place, state_of, prompt_at.
    destruct (its_kind rc); simpl; try lia. specialize (H eq_refl h s here). intros.
    split; symmetry; [apply (Nat.div_unique _ _ _ r)|apply (Nat.mod_unique _ _ s)]; lia.
  Qed.

  Lemma placed_iff h x : placed h x <-> exists s r, x = place s r /\ inside land h s /\ (r < prompts ro h s)%nat.
  Proof.
    unfold placed. simpl. forget. unfold places_at. rewrite in_flat_map. split.
    - intros (Hh & s & Hs%(states_inside _ Hland) & (r & <- & ?%in_below)%in_map_iff); eauto.
    - intros (s & r & -> & Hs & ?%in_below). split; [apply Hs|]. exists s.
      split; [apply Hland; auto; apply Hs|now apply in_map].
  Qed.

  Lemma site_eq h s r : spot h s -> (r < prompts ro h s)%nat -> site_at h (place s r) = site_for h s r.
  Proof. intros here Hr. simpl. forget. now destruct (place_decodes h s r here Hr) as [-> ->]. Qed.

  Lemma advantage_eq h s r a c : spot h s -> (r < prompts ro h s)%nat -> advantage h (place s r) a c =
    its_advantages rc h s r c a.
  Proof. intros here Hr. simpl. forget. now destruct (place_decodes h s r here Hr) as [-> ->]. Qed.

  Lemma merge_eq h c : merge h c = merged f h c.
  Proof. simpl. now forget. Qed.

  (** What a deviator of the kind can make of the joint action. *)
  Definition may_see (g : joint -> nat -> Q) : Prop :=
    if is_blind (its_kind rc) then forall j j' s', g j s' == g j' s' else ro = Unprompted -> forall s',
      ignores me (fun j => g j s').

  Lemma channel_sound h s r : spot h s -> (r < prompts ro h s)%nat ->
    sound_channel ro f h s r may_see (channel_at h s r).
  Proof.
    intros. pose proof Hf. assert (ro <> Obeys) by now destruct (its_kind rc). unfold may_see, channel_at.
    destruct (is_blind _); [apply blindfolded_sound|apply watching_sound]; auto.
  Qed.

  (** The sum over the prompts of a next state. *)
  Definition gathered h (g : nat -> Q) (s : nat) : Q := sum (below (prompts ro h s)) (fun r => g (place s r)).

  Lemma expect_through h s r a c g : spot h s -> (r < prompts ro h s)%nat ->
    expect h (place s r) a c g == through (channel_at h s r) a c (fun b => gathered (after h) (g b)).
  Proof.
    intros. unfold expect, over_moves. rewrite site_eq by auto. apply sum_ext. intros b _.
    cbn [site_for moves likelihood]. forget.
    unfold gathered. rewrite <- mean_spread. unfold mean. rewrite <- (linear_scale (sum _)). apply sum_ext. intros.
    ring.
  Qed.

  Lemma expect_in_game h s r a c g : spot h s -> (r < prompts ro h s)%nat -> (a < choices ro h s)%nat ->
    (c < class_count f h)%nat ->
    expect h (place s r) a c g ==
    in_game ro f h s r a c (fun j s' => gathered (after h) (g (signal_for (channel_at h s r) a j s')) s').
  Proof.
    intros here Hr Ha Hc. rewrite expect_through by auto. symmetry.
    now apply (same_chances _ _ _ _ _ _ _ (channel_sound h s r here Hr) a c (fun b => gathered (after h) (g b))).
  Qed.

  Lemma class_play_valid h s c : spot h s -> (c < class_count f h)%nat ->
    valid_play (counts h s) (seen_play ro f h s c).
  Proof. intros. now apply seen_valid, (class_valid Hf). Qed.

  (** If the prompts of each next state have at most [y] together, a step has its share of [y]. *)
  Lemma expect_share h x a c g y : placed h x -> (a < options (site_at h x))%nat -> (c < classes h)%nat -> 0 <= y ->
    (forall s', inside land (after h) s' -> gathered (after h) g s' <= y) ->
    expect h x a c (fun _ => g) <= y * share (site_at h x) c.
  Proof.
    intros (s & r & -> & Hs & Hr)%placed_iff. pose proof Hs as [here _]. rewrite site_eq by auto. intros Ha Hc Hy Hg.
    rewrite expect_in_game by auto. unfold in_game. cbn [site_for share options] in *.
    rewrite <- (linear_scale (weigh _ _)).
    apply base_le; auto using class_play_valid. intros j Hj _. pose proof (choices_range ro here).
    apply (act_joint ro here a) in Hj; [|lia]. pose proof (onward_mass here _ Hj).
    apply Qle_trans with (y * mean (onward h s (act ro a j)) (fun _ => 1)); [|nra]. rewrite <- (linear_scale (mean _)).
    apply mean_le. intros s' q Hs'. split; [eapply Qlt_le_weak, (onward_spec here); eauto|].
    rewrite Qmult_1_r. eapply Hg, (onward_inside _ Hland); eauto.
  Qed.

  Theorem reduced_sound : sound_problem.
  Proof.
    assert (Hwidth : 1 <= width) by apply Q.le_max_l.
    split; auto.
    - pose proof (recipe_discount Hrc). pose proof gamma_range. simpl. lra.
    - intros h x Hh H. apply placed_iff. simpl in H. reflect. exists (state_of x), (prompt_at x). repeat split; auto.
      unfold place, state_of, prompt_at. destruct (its_kind rc); auto. rewrite Nat.mul_comm. apply Nat.div_mod_eq.
    - intros h x (s & r & -> & [here _] & Hr)%placed_iff. rewrite site_eq by auto. now apply choices_range.
    - intros h x b c (s & r & -> & [here _] & Hr)%placed_iff. rewrite site_eq by auto. now apply (channel_sound h s r).
    - intros h x a b x' p (s & r & -> & Hs & Hr)%placed_iff. pose proof Hs as [here _]. unfold is_move.
      rewrite site_eq by auto.
      cbn [site_for options signals moves]. forget. intros Ha [Hb (s' & r' & -> & Hin & ?)%in_spread].
      destruct (leads_onward _ _ _ _ _ _ _ (channel_sound h s r here Hr) _ _ _ _ Ha Hb Hin) as (? & j & q & Hj & Hs').
      split; [eapply (onward_spec here); eauto|]. split; auto. apply placed_iff. exists s', r'.
      eauto using (onward_inside _ Hland).
    - intros h c. rewrite merge_eq. apply (merged_lt Hf).
    - apply (one_class_stays Hf).
    - intros h x a c (s & r & -> & [here _] & Hr)%placed_iff. rewrite site_eq, advantage_eq by auto. now apply Hrc.
    - intros h x c (s & r & -> & [here _] & Hr)%placed_iff. destruct (recipe_zero Hrc h s r c here) as [a ?]. exists a.
      now rewrite site_eq, advantage_eq.
    - intros x p (s & r & -> & Hs & ?)%in_spread. split; [|eapply initial_spec, Hs]. apply placed_iff. exists s, r.
      split; auto. split; auto.
      apply (opens_inside _ Hland 0), (initial_opens _ _ Hs).
    - intros c. simpl. unfold class_weight. forget. apply part_nonneg. intros. apply Hrc.
    - intros h x c (s & r & -> & [here _] & Hr)%placed_iff Hc. rewrite site_eq by auto.
      apply prompt_chance; auto using class_play_valid.
    - intros h x a c Hx Ha Hc. rewrite <- (Qmult_1_l (share (site_at h x) c)). apply expect_share; auto; [easy|].
      intros s' [there _].
      apply (merged_lt Hf) in Hc. rewrite <- (prompts_total ro there _ (class_play_valid _ _ _ there Hc)).
      apply sum_below_le. intros r' Hr'.
      rewrite site_eq, merge_eq by auto. apply Qle_refl.
    - intros x a c Hx Ha Hc. apply expect_share; auto; [lra|]. replace (after last) with last by (unfold after; lia).
      intros s' Hs'.
      eapply Qle_trans; [|apply Q.le_max_r]. eapply Qle_trans; [|apply (greatest_ge _ _ s'), Hland; auto].
      unfold gathered, below.
      induction (prompts ro last s') as [|n IH]; [easy|]. rewrite seq_S, sum_app, sum_one, of_nat_succ. lra.
  Qed.

  (** Two actions of one way pass the same mass on. *)
  Lemma way_spec h x a : placed h x -> (a < options (site_at h x))%nat -> let first := way (site_at h x) a in
    (first < options (site_at h x))%nat /\
    forall c g, (c < classes h)%nat -> expect h x first c (fun _ => g) == expect h x a c (fun _ => g).
  Proof.
    intros (s & r & -> & [here _] & Hr)%placed_iff. rewrite site_eq by auto. cbn [site_for options way]. intros Ha.
    destruct (find _ _) as [first|] eqn:E; [|easy]. apply find_some in E as [?%in_below Hsame]. split; auto.
    intros c g Hc.
    rewrite !expect_in_game by auto. unfold in_game.
    rewrite !(weigh_within ro here (state_depth h s) _ r _ (fun j => mean (onward h s j) (gathered (after h) g)));
      auto using class_play_valid; try (intros j j' [_ E]%same_result; unfold onward; now rewrite E).
    unfold same_way in Hsame. reflect. apply sum_ext. now intros b ->%Hsame%decides_true.
  Qed.

  Lemma places_unique h : its_kind rc <> Swap -> NoDup (places h).
  Proof.
    intros H. simpl. forget. unfold places_at, place. pose proof (states_unique _ Hland h).
    apply (flat_map_unique _ Some); auto; destruct (its_kind rc); try easy; simpl;
      try (intros; repeat constructor; easy); now intros ? ? [<-|[]].
  Qed.
End Reduced.
