(** * Exact values, and the rule [tail]

    A tail's values share one long denominator. Every number of a class is kept multiplied by that of its class in the
    tail, so that no step has to reduce a long fraction. *)

Require Export Ending.

(** The claimed values of one class of the tail. Each number is as the certificate wrote it. *)
Record class_values := { denominator : Q; numerators : list Q }.

Section Valuation.
  Context {st : seat}.

  (** A or Ã, by step, state, prompt, class and action. *)
  Definition class_advantages := nat -> nat -> nat -> nat -> nat -> Q.
  Definition member_advantages (f : family) (adv : class_advantages) (t : nat) : advantages :=
    fun h s r => adv h s r (class_of f h t).

  (** By sign, profile, step and state. *)
  Definition potentials := Q -> nat -> nat -> nat -> Q.

  (** The actions that a player keeps to, by step and state. *)
  Definition menu := nat -> nat -> list nat.
  Definition any_choice (ro : role) : menu := fun h s => below (choices ro h s).
  Definition on_menu (options : menu) : nat -> nat -> nat -> nat -> Prop := fun h s _ a => In a (options h s).

  (** What exact values and estimates both give: advantages, and a potential for each sign and profile. *)
  Record valued ro (f : family) (options : menu) (adv : class_advantages)
                (potential : potentials) : Prop := {
    advantage_nonneg : forall h s r c a, spot h s -> In a (options h s) -> 0 <= adv h s r c a;
    advantage_zero : forall h s r c, spot h s -> exists a, In a (options h s) /\ adv h s r c a == 0;
    potential_sound : forall sign t, is_sign sign -> (t < length played)%nat ->
      bounds ro (profile_at t) (member_advantages f adv t) (on_menu options) sign (potential sign t) }.

  (** The mean of a potential over the list and the initial distribution. *)
  Definition at_start (potential : nat -> nat -> nat -> Q) : Q :=
    let w := shares in sum (below (length played)) (fun t => w t * mean (initial the_game) (potential t O)).
End Valuation.

Section Exact.
  Context {st : seat} (ro : role) (f : family) (land : territory).

  (** The denominator of each class of the tail, or 1 if there is none. *)
  Definition denominators (claims : list class_values) : nat -> Q :=
    array 1 (if endless then map denominator claims else []).

  (** [k] times Q(h, s, c, a), for one prompt. [later] has the values of the following step, by class. *)
  Definition exact_totals (k : Q) (later : nat -> nat -> Q) h c s r : nat -> Q :=
    let play := class_play f h c s in
    let parts := map (fun b => (marginal play b, corner b))
                     (carve (drawn_within ro (state_depth h s)) (base ro h s r)) in
    let v := later (merged f h c) in
    memo (any_choice ro h s) (fun a => sum parts (fun x => fst x * backup k v h s (act ro a (snd x)))).

  (** One step: each class's factor, Q by class, state, prompt and action, and I or F by class and state. *)
  Record slice := { factor : nat -> Q; totals : nat -> nat -> nat -> nat -> Q; values : nat -> nat -> Q }.

  Definition back_up (in_tail : nat -> Q) (h : nat) (later : slice) : slice :=
    let k c := in_tail (class_of f last (first_of f h c)) in
    let by_place {V} (g : nat -> nat -> V) := memo (below (class_count f h)) (fun c => memo (states_at land h) (g c)) in
    let found := by_place (fun c s => memo (below (prompts ro h s)) (exact_totals (k c) (values later) h c s)) in
    {| factor := k; totals := found;
       values := if is_tail h then values later else
         by_place (fun c s => sum (below (prompts ro h s)) (fun r => least (any_choice ro h s) (found c s r))) |}.

  Definition tail_places : list (nat * nat) :=
    flat_map (fun s => map (pair s) (below (prompts ro last s))) (states_at land last).

  Definition is_integer (x : Q) : bool := (Zpos (Qden x) =? 1)%Z.

  Definition claims_fit (claims : list class_values) : bool :=
    (length claims =? class_count f last) &&
    forallb (fun claim => is_integer (denominator claim) && less 0 (denominator claim) &&
                          (length (numerators claim) =? length tail_places) &&
                          forallb is_integer (numerators claim)) claims.

  (** By class, state and prompt. *)
  Definition read_claims (claims : list class_values) : nat -> nat * nat -> Q :=
    array (fun _ => 0) (map (fun claim =>
      let entries := index fst (combine tail_places (numerators claim)) in
      fun key => match entries key with Some x => snd x | None => 0 end) claims).

  Definition solves (e : ending) (claimed : nat -> nat * nat -> Q) (tail : slice) : bool :=
    all_below (length played) (fun t => forallb (fun key : nat * nat =>
      let (s, r) := key in let c := class_of f last t in
      Qeq_bool (claimed c key) (if at_rest e t last s then 0 else least (any_choice ro last s) (totals tail c s r)))
      tail_places).

  Definition induction_from (in_tail : nat -> Q) (claimed : nat -> nat * nat -> Q) : nat -> slice :=
    let summed := memo (below (class_count f last)) (fun c => memo (states_at land last) (fun s =>
                    sum (below (prompts ro last s)) (fun r => claimed c (s, r)))) in
    backward (S last) {| factor := in_tail; totals := fun _ _ _ _ => 0; values := summed |} (back_up in_tail).

  Definition exact_values (e : ending) (claims : list class_values) : checked (nat -> slice) :=
    require implb endless (claims_fit claims) by RuleTail;
    let claimed := read_claims claims in
    let slices := induction_from (denominators claims) claimed in
    require implb endless (solves e claimed (slices last)) by RuleTail;
    Accept slices.

  Definition exact_advantages (slices : nat -> slice) : class_advantages := fun h s r c =>
    let q := totals (slices h) c s r in let lowest := least (any_choice ro h s) q in
    fun a => / factor (slices h) c * Qred (q a - lowest).

  Definition exact_potential (slices : nat -> slice) (sign : Q) t h s : Q :=
    sign * / factor (slices h) (class_of f h t) * values (slices h) (class_of f h t) s.

  Context {ok : sound_seat}.
  Hypotheses (Hf : sound_family ro f) (Hwhole : whole_list f) (Hland : sound_territory land).

  Lemma exact_totals_spec k later h c s r a : spot h s -> (c < class_count f h)%nat ->
    exact_totals k later h c s r a ==
    weigh (class_play f h c s) (base ro h s r) (fun j => backup k (later (merged f h c)) h s (act ro a j)).
  Proof.
    intros here Hc. unfold exact_totals. forget. rewrite sum_map. symmetry.
    apply (weigh_within ro here); [now apply (class_valid Hf)|].
    intros j j' [? ?]%same_result. now apply backup_by_result.
  Qed.

  Lemma denominators_positive claims c : implb endless (claims_fit claims) = true -> 0 < denominators claims c.
  Proof.
    unfold denominators. forget. edestruct (@nth_in_or_default Q) as [Hin| ->]; [|easy]. revert Hin.
    destruct endless; [|easy]. intros (claim & <- & Hin)%in_map_iff [_ H]%andb_prop. rewrite forallb_forall in H.
    apply H in Hin. now reflect.
  Qed.

  Lemma class_persists t t' : (t < members f)%nat -> (t' < members f)%nat -> forall h, (h <= last)%nat ->
    class_of f h t = class_of f h t' -> class_of f last t = class_of f last t'.
  Proof.
    intros Ht Ht'. refine (downward _ _ _ _); auto. intros h Hh IH E. apply IH.
    replace (S h) with (after h) by (unfold after; lia). now rewrite !(class_after _ _ Hf), E.
  Qed.

  Theorem exact_values_sound e claims slices : sound_ending e -> exact_values e claims = Accept slices ->
    valued ro f (any_choice ro) (exact_advantages slices) (exact_potential slices).
  Proof.
    intros He H. unfold exact_values in H. passed H as Hshape. passed H as Hsolves. injection H as E.
    rewrite E in Hsolves. set (claimed := read_claims claims) in *. clearbody claimed.
    assert (Hpositive := fun c => denominators_positive claims c Hshape). set (in_tail := denominators claims) in *.
    assert (Hstep : forall h, (h <= last)%nat -> slices h = back_up in_tail h (slices (S h))).
    { intros. subst slices. apply backward_step. lia. }
    assert (Hnonempty : forall h s, spot h s -> any_choice ro h s <> []) by (intros; now apply below_nonempty,
        choices_range).
    split; unfold exact_advantages.
    { intros h s r c a [Hh _] ?%(least_le _ (totals (slices h) c s r)). rewrite Qred_correct.
      apply Qmult_le_0_compat; [|lra]. rewrite Hstep by auto. apply Qinv_le_0_compat, Qlt_le_weak, Hpositive. }
    { intros h s r c ?%Hnonempty. eexists. split; [now apply (best_in O)|].
      rewrite Qred_correct, (least_best O) by auto. unfold Qminus. rewrite Qplus_opp_r. ring. }
    intros sign t Hsign Ht. destruct Hwhole as [Hmembers Hwho]. set (k := in_tail (class_of f last t)).
    assert (Hfactor : forall h, (h <= last)%nat -> in_tail (class_of f last (first_of f h (class_of f h t))) = k).
    { intros h Hh. rewrite <- Hmembers in Ht. pose proof (class_lt _ _ Hf h t Ht). unfold k. f_equal.
      apply (class_persists _ _) with (h := h); auto; now apply Hf. }
    assert (Efactor : forall h, (h <= last)%nat -> factor (slices h) (class_of f h t) = k).
    { intros h Hh. rewrite Hstep by auto. now apply Hfactor. }
    assert (Htail : endless = true -> values (slices last) = values (slices (S last))).
    { intros Hendless. rewrite (Hstep last) by auto. simpl. unfold is_tail. now rewrite Hendless, Nat.eqb_refl. }
    (* The tail's values are the claims, which obey the equations or are 0. *)
    assert (Hclaims : endless = true -> forall s, inside land last s -> let c := class_of f last t in
      values (slices last) c s == sum (below (prompts ro last s)) (fun r =>
        if at_rest e t last s then 0 else least (any_choice ro last s) (totals (slices last) c s r))).
    { intros Hendless s Hs c. rewrite Htail by auto.
      replace (slices (S last)) with (induction_from in_tail claimed (S last)) by now rewrite E. unfold induction_from.
      rewrite backward_final. simpl. forget. apply sum_ext. intros r Hr. rewrite Hendless in Hsolves.
      unfold solves in Hsolves. simpl in Hsolves. reflect. specialize (Hsolves t Ht). reflect.
      apply Qeq_bool_iff, (Hsolves (s, r)), in_flat_map. exists s. split; [now apply Hland|now apply in_map]. }
    assert (Hrest : forall h s, inside land h s -> at_rest e t h s = true -> values (slices h) (class_of f h t) s == 0).
    { intros h s Hs Hrest. pose proof Hrest as Hcases. unfold at_rest, undiscounted in Hcases. reflect. subst h.
      rewrite Hclaims, Hrest by auto. apply (linear_zero (sum _)). }
    apply (potential_bounds _ _ _ _ _ (profile_played t Ht) land (at_rest e t)); auto; [now apply He| |].
    { intros h s Hs Hat. unfold exact_potential. rewrite Hrest by auto. lra. }
    intros h s Hs Hresting answer Hanswer _. pose proof Hs as [here _]. set (c := class_of f h t).
    set (v := values (slices (after h)) (class_of f (after h) t)).
    assert (Hown := play_valid here _ (profile_played t Ht)). rewrite <- Hmembers in Ht.
    assert (Htotals : forall r a, totals (slices h) c s r a ==
      weigh (play_of (profile_at t) h s) (base ro h s r) (fun j => backup k v h s (act ro a j))).
    { intros r a. rewrite (Hstep h) by apply here. simpl. forget.
      rewrite exact_totals_spec by (auto; now apply Hf). unfold c. rewrite Hfactor by apply here.
      rewrite <- (class_after _ _ Hf) by auto.
      rewrite (weigh_alike ro here _ (play_of (profile_at t) h s)); auto.
      - apply weigh_ext. intros j _. unfold backup, onward, v, follows.
        destruct (Nat.ltb_spec h last); [replace (after h) with (S h) by (unfold after; lia); easy|].
        replace h with last by (destruct here; lia). replace (after last) with last by (unfold after; lia).
        destruct endless; [now rewrite Htail|easy].
      - now apply (class_valid Hf), Hf.
      - unfold profile_at. rewrite <- Hwho. symmetry. now apply Hf.
      - unfold act. intros -> a' j. now rewrite set_set. }
    assert (Hvalue : values (slices h) c s ==
      sum (below (prompts ro h s)) (fun r => least (any_choice ro h s) (totals (slices h) c s r))).
    { destruct (is_tail h) eqn:Hlast; [|rewrite (Hstep h) by apply here; simpl; rewrite Hlast; now forget].
      unfold is_tail in Hlast. reflect. subst h. unfold c. rewrite Hclaims by auto. apply sum_below_ext. intros r Hr.
      destruct (at_rest e t last s); [|easy]. symmetry. apply least_zero. intros a ?%in_below.
      pose proof (choices_range ro here). fold c. rewrite Htotals.
      apply (resting_total _ _ (at_rest e t)); auto; [apply profile_played|..]; try lia.
      intros j s' q Hj Hs'. eapply Hrest, (onward_inside _ Hland); eauto. }
    rewrite respond_effective by auto using backup_by_result.
    unfold exact_potential, member_advantages, respond. rewrite !Efactor by (apply here || apply after_le).
    fold c v. rewrite Hvalue.
    gather (sum (below (prompts ro h s))). apply sum_le. intros r _. rewrite Qred_correct.
    rewrite (weigh_ext _ _ _ (fun j => sign * / k * backup k v h s (act ro (effective ro h s (answer r)) j))).
    - rewrite (linear_scale (weigh _ _)), <- Htotals. lra.
    - intros j _. unfold backup. rewrite (linear_scale (mean _)). field. apply Qnot_eq_sym, Qlt_not_eq, Hpositive.
  Qed.
End Exact.
