(** * Classes of profiles, and reachable states

    Classes are numbered by a plain search, whose result is then tested. *)

Require Export Roles.

(** Some profiles, its _members_, sorted into classes at each step. *)
Record family := {
  members : nat;
  who : nat -> profile;
  class_count : nat -> nat;
  class_of : nat -> nat -> nat;    (* by step and member *)
  first_of : nat -> nat -> nat }.  (* by step and class *)

Fixpoint table_eq_dec (t t' : table Q) : {t = t'} + {t <> t'}.
Proof. decide equality; [apply fraction_eq_dec|apply (list_eq_dec table_eq_dec)]. Defined.

Definition row_eq_dec := list_eq_dec fraction_eq_dec.

Definition play_eq_dec (p p' : play) : {p = p'} + {p <> p'}.
Proof.
  decide equality; [apply (list_eq_dec row_eq_dec)| |apply table_eq_dec].
  apply list_eq_dec. decide equality; [apply (list_eq_dec row_eq_dec)|apply fraction_eq_dec].
Defined.

Section Classes.
  Context {st : seat}.

  (** c⁺ *)
  Definition merged (f : family) h c : nat := class_of f (after h) (first_of f h c).
  Definition class_play (f : family) h c s : play := play_of (who f (first_of f h c)) h s.

  Record sound_family (ro : role) (f : family) : Prop := {
    who_played : forall t, (t < members f)%nat -> In (who f t) played;
    class_lt : forall h t, (t < members f)%nat -> (class_of f h t < class_count f h)%nat;
    first_lt : forall h c, (c < class_count f h)%nat -> (first_of f h c < members f)%nat;
    first_class : forall h c, (c < class_count f h)%nat -> class_of f h (first_of f h c) = c;
    class_after : forall h t, (t < members f)%nat -> class_of f (after h) t = merged f h (class_of f h t);
    class_steady : forall h k t, phase h = phase k -> class_of f h t = class_of f k t;
    class_alike : forall h s t, spot h s -> (t < members f)%nat ->
      seen ro (play_of (who f t) h s) = seen ro (class_play f h (class_of f h t) s) }.

  Definition nobody : profile := {| weight := 0; listed := O; rule := fun _ _ => Rows [] |}.

  Definition play_alike ro (p p' : profile) h : bool :=
    all_below (size h) (fun s => decides (play_eq_dec (seen ro (play_of p h s)) (seen ro (play_of p' h s)))).

  (** The first member of each class, and each member's class. *)
  Definition numbering := (list nat * (nat -> nat))%type.

  Definition refine ro (profiles : nat -> profile) (h : nat) (later : numbering) : numbering :=
    let add (found : list nat * list nat) t :=
      let (firsts, classes) := found in
      let same t' := (snd later t =? snd later t') && play_alike ro (profiles t) (profiles t') h in
      let c := position same firsts in
      (if c <? length firsts then firsts else firsts ++ [t], c :: classes) in
    let (firsts, classes) := fold_left add (below (length played)) ([], []) in
    (firsts, array O (rev_append classes [])).

  Definition family_fits ro (f : family) : bool :=
    all_below (S settled) (fun h =>
      all_below (class_count f h) (fun c =>
        (first_of f h c <? members f) && (class_of f h (first_of f h c) =? c)) &&
      all_below (members f) (fun t =>
        let c := class_of f h t in
        (c <? class_count f h) && (class_of f (after h) t =? merged f h c) &&
        ((t =? first_of f h c) || play_alike ro (who f t) (who f (first_of f h c)) h))).

  Definition family_from (profiles : nat -> profile) (by_step : nat -> numbering) : family :=
    let firsts := memo (below (S settled)) (fun h => array O (fst (by_step h))) in
    let counts := memo (below (S settled)) (fun h => length (fst (by_step h))) in
    {| members := length played; who := profiles; class_count := fun h => counts (phase h);
       class_of := fun h => snd (by_step (phase h)); first_of := fun h => firsts (phase h) |}.

  Definition classes_for (ro : role) : checked family :=
    let profiles := array nobody played in
    let f := family_from profiles (backward (S settled) ([O], fun _ => O) (refine ro profiles)) in
    require family_fits ro f by RuleHeader; Accept f.

  (** Its members are the whole list. *)
  Definition whole_list (f : family) : Prop :=
    members f = length played /\ forall t, who f t = nth t played nobody.

  (** A member's share of the list's weight, and W(c). *)
  Definition shares : nat -> Q :=
    let total := sum played weight in array 0 (map (fun p => Qred (weight p / total)) played).
  Definition class_weight (f : family) (w : nat -> Q) : nat -> Q :=
    memo (below (class_count f 0)) (part (below (members f)) (class_of f 0) w).

  Context {ok : sound_seat}.

  Lemma classes_for_sound ro f : classes_for ro = Accept f -> sound_family ro f /\ whole_list f.
  Proof.
    unfold classes_for. generalize (backward (S settled) ([O], fun _ => O) (refine ro (array nobody played))).
    intros by_step H. passed H as Hfits. injection H as E. rewrite E in Hfits.
    assert (Hwhole : whole_list f) by (subst; split; intros; simpl; now forget).
    assert (Hsame : forall h k, phase h = phase k ->
      class_count f h = class_count f k /\ class_of f h = class_of f k /\ first_of f h = first_of f k).
    { subst. simpl. now intros h k ->. }
    clear E. split; auto. pose proof settled_le.
    assert (Hwho : forall t, (t < members f)%nat -> In (who f t) played).
    { destruct Hwhole as [-> Hwho]. intros. rewrite Hwho. now apply nth_In. }
    unfold family_fits in Hfits. reflect.
    assert (Hstep : forall h,
      (forall c, (c < class_count f h)%nat ->
         (first_of f h c < members f)%nat /\ class_of f h (first_of f h c) = c) /\
      forall t, (t < members f)%nat -> let c := class_of f h t in
        (c < class_count f h)%nat /\ class_of f (after h) t = merged f h c /\
        (t = first_of f h c \/ play_alike ro (who f t) (who f (first_of f h c)) (phase h) = true)).
    { intros h. specialize (Hfits (phase h) ltac:(unfold phase; lia)). unfold merged in *.
      destruct (Hsame h (phase h)) as (-> & -> & ->); [unfold phase; lia|].
      destruct (Hsame (after h) (after (phase h))) as (_ & -> & _); [unfold after, phase; lia|].
      apply andb_prop in Hfits as [Hc Ht]. reflect. split; [intros c ?%Hc|intros t ?%Ht]; reflect; auto.
      repeat split; auto. rewrite <- Nat.eqb_eq. now apply orb_prop. }
    split; auto; try (intros; now apply Hstep).
    - intros h k t (_ & -> & _)%Hsame. easy.
    - intros h s t [Hh Hs] Ht. unfold class_play. destruct (Hstep h) as [Hc Hmember].
      destruct (Hmember t Ht) as (?%Hc & _ & [<-|Halike]); auto.
      destruct (same_phase h (phase h)) as (E & _ & Hplay); try (unfold live, phase; lia).
      rewrite !Hplay by (apply Hwho; tauto). unfold play_alike in Halike. reflect.
      eapply decides_true, Halike. unfold size in *. now rewrite <- E.
  Qed.

  Lemma family_unprompted ro f : sound_family ro f -> sound_family Unprompted f.
  Proof.
    intros [? ? ? ? ? ? Halike]. split; auto. intros h s t Hspot Ht. specialize (Halike h s t Hspot Ht).
    destruct ro; simpl in *; congruence.
  Qed.

  Lemma shares_eq t : shares t == weight (nth t played nobody) / sum played weight.
  Proof.
    unfold shares. forget.
    destruct (lt_dec t (length played)).
    - rewrite (nth_indep _ _ (Qred (weight nobody / sum played weight))) by now rewrite map_length.
      rewrite (map_nth (fun p => Qred (weight p / sum played weight))). apply Qred_correct.
    - rewrite !nth_overflow by (rewrite ?map_length; lia). unfold Qdiv. simpl. ring.
  Qed.

  Lemma total_weight_positive : 0 < sum played weight.
  Proof.
    pose proof played_nonempty. pose proof weight_positive as Hw. destruct played as [|p l]; [easy|].
    eapply Qlt_le_trans; [apply (Hw p)|apply sum_term]; auto using Qlt_le_weak with datatypes.
  Qed.

  Lemma shares_nonneg t : 0 <= shares t.
  Proof.
    rewrite shares_eq. apply Qle_shift_div_l; [apply total_weight_positive|].
    destruct (nth_in_or_default t played nobody) as [?%weight_positive| ->]; simpl; lra.
  Qed.

  Lemma shares_mean (x : profile -> Q) :
    sum played (fun p => weight p * x p) / sum played weight ==
    sum (below (length played)) (fun t => shares t * x (nth t played nobody)).
  Proof.
    unfold Qdiv. rewrite Qmult_comm, (sum_by_position nobody played (fun p => _ * _)).
    gather (sum (below (length played))). apply sum_ext. intros. rewrite shares_eq. unfold Qdiv. ring.
  Qed.

  Lemma shares_constant y : sum (below (length played)) (fun t => shares t * y) == y.
  Proof.
    rewrite <- (shares_mean (fun _ => y)), (sum_ext _ _ (fun p => y * weight p)) by (intros; ring).
    rewrite (linear_scale (sum played)). pose proof total_weight_positive. field. lra.
  Qed.

  Section Family.
    Context {ro f} (Hf : sound_family ro f).

    Lemma class_valid h s c :
      spot h s -> (c < class_count f h)%nat -> valid_play (counts h s) (class_play f h c s).
    Proof. intros. apply play_valid; auto. now apply Hf, Hf. Qed.

    Lemma merged_lt h c : (c < class_count f h)%nat -> (merged f h c < class_count f (after h))%nat.
    Proof. intros. now apply (class_lt _ _ Hf), Hf. Qed.

    Lemma one_class_stays h : (class_count f h <= 1)%nat -> (class_count f (after h) <= 1)%nat.
    Proof.
      intros H. assert (Hall : forall c, (c < class_count f (after h))%nat -> c = merged f h 0); [|
        pose proof (Hall 0%nat); pose proof (Hall 1%nat); lia].
      intros c Hc. pose proof (first_lt _ _ Hf _ _ Hc) as Ht.
      rewrite <- (first_class _ _ Hf _ _ Hc), (class_after _ _ Hf) by auto.
      pose proof (class_lt _ _ Hf h _ Ht). f_equal. lia.
    Qed.

    Lemma class_weight_sum w x :
      sum (below (class_count f 0)) (fun c => class_weight f w c * x c) ==
      sum (below (members f)) (fun t => w t * x (class_of f 0 t)).
    Proof.
      rewrite <- (sum_by_key _ (class_of f 0) w (below (class_count f 0))).
      - apply sum_ext. intros. unfold class_weight. now forget.
      - apply below_unique.
      - intros t ?%in_below. now apply in_below, Hf.
    Qed.

    Lemma respond_class h s t answer g : spot h s -> (t < members f)%nat ->
      respond ro (play_of (who f t) h s) h s answer g ==
      respond ro (class_play f h (class_of f h t) s) h s answer g.
    Proof.
      intros Hspot Ht. apply respond_alike; auto; [apply play_valid|apply class_valid|]; auto; now apply Hf.
    Qed.
  End Family.
End Classes.
