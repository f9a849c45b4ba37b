(** * Summing players out

    A _box_ gives each player a list of actions, and stands for all their joint actions. To carve a
    box by a _mask_ is to fix the actions of the masked players in every possible way. The parts are
    the signals of those players, and the other players are summed out of them. *)

Require Export Words.

Notation box := (list (list nat)).

Fixpoint carve (mask : nat -> bool) (b : box) : list box :=
  match b with
  | [] => [[]]
  | own :: rest =>
    let tails := carve (fun k => mask (S k)) rest in
    flat_map (fun head => map (cons head) tails) (if mask O then map (fun a => [a]) own else [own])
  end.

(** The part that holds a joint action. *)
Fixpoint locate (mask : nat -> bool) (b : box) (j : joint) : box :=
  match b with
  | [] => []
  | own :: rest => (if mask O then [hd O j] else own) :: locate (fun k => mask (S k)) rest (tl j)
  end.

(** The first joint action of a box. *)
Definition corner (b : box) : joint := map (hd O) b.

(** ** Lists *)

Lemma set_length {A} (x : A) l : forall i, length (set i x l) = length l.
Proof. induction l; intros [|i]; simpl; auto. Qed.

Lemma nth_set_same {A} (x d : A) l : forall i, (i < length l)%nat -> nth i (set i x l) d = x.
Proof. induction l; intros [|i]; simpl; auto with arith; lia. Qed.

Lemma nth_set_other {A} (x d : A) l : forall i k, k <> i -> nth k (set i x l) d = nth k l d.
Proof. induction l; intros [|i] [|k]; simpl; auto; lia. Qed.

Lemma set_set {A} (x y : A) l : forall i, set i x (set i y l) = set i x l.
Proof. induction l; intros [|i]; simpl; congruence. Qed.

Lemma set_nth {A} (d : A) l : forall i, set i (nth i l d) l = l.
Proof. induction l; intros [|i]; simpl; congruence. Qed.

Lemma nth_set_agree (a : nat) j j' i k :
  length j = length j' -> (k <> i -> nth k j O = nth k j' O) ->
  nth k (set i a j) O = nth k (set i a j') O.
Proof.
  intros Hlength H. destruct (Nat.eq_dec k i) as [->|]; [|rewrite !nth_set_other; auto].
  destruct (lt_dec i (length j)); [rewrite !nth_set_same|rewrite !nth_overflow]; rewrite ?set_length; lia.
Qed.

Lemma in_prefixed {A} (heads : list A) tails l :
  In l (flat_map (fun x => map (cons x) tails) heads) <->
  exists x rest, l = x :: rest /\ In x heads /\ In rest tails.
Proof.
  rewrite in_flat_map. setoid_rewrite in_map_iff. firstorder (subst; eauto).
Qed.

Lemma sum_prefixed {A} (heads : list A) tails f :
  sum (flat_map (fun x => map (cons x) tails) heads) f ==
  sum heads (fun x => sum tails (fun rest => f (x :: rest))).
Proof. rewrite sum_flat_map. apply sum_ext. intros. apply sum_map. Qed.

Lemma flat_map_unique {A B} (f : A -> list B) (key : B -> option A) l :
  NoDup l -> (forall x, NoDup (f x)) -> (forall x y, In y (f x) -> key y = Some x) ->
  NoDup (flat_map f l).
Proof.
  intros Hl Hf Hkey. induction Hl as [|x l Hx _ IH]; simpl; [constructor|].
  specialize (Hf x). pose proof (Hkey x) as Hown. induction Hf as [|y own Hy _ IH']; simpl; auto.
  constructor; [|auto with datatypes]. rewrite in_app_iff, in_flat_map.
  intros [?|(x' & ? & E%Hkey)]; auto. rewrite Hown in E by now left. congruence.
Qed.

Lemma map_unique {A B} (f : A -> B) l : (forall x y, f x = f y -> x = y) -> NoDup l -> NoDup (map f l).
Proof.
  intros Hf. induction 1; simpl; constructor; auto. now intros (y & ->%Hf & ?)%in_map_iff.
Qed.

(** ** Joint actions of a box *)

Lemma in_product_nth b : forall j, In j (product b) <->
  length j = length b /\ forall k, (k < length b)%nat -> In (nth k j O) (nth k b []).
Proof.
  induction b as [|own b IH]; intros j; simpl.
  - destruct j; simpl; intuition (discriminate || lia).
  - rewrite in_prefixed. split.
    + intros (a & rest & -> & Ha & [Hlength Hrest]%IH). simpl. split; auto.
      intros [|k] ?; auto with arith.
    + destruct j as [|a j]; [easy|]. intros [[= Hlength] H]. exists a, j.
      repeat split; [apply (H O); lia|]. apply IH. split; auto. intros k ?. apply (H (S k)). lia.
Qed.

Lemma sum_carve b : forall mask f,
  sum (product b) f == sum (carve mask b) (fun c => sum (product c) f).
Proof.
  induction b as [|own b IH]; intros mask f; simpl; [open_sums; simpl; open_sums; ring|].
  rewrite !sum_prefixed. destruct (mask O).
  - rewrite sum_map. apply sum_ext. intros a _. rewrite IH. apply sum_ext. intros c _.
    cbn [product]. now rewrite sum_prefixed, sum_one.
  - rewrite sum_one. erewrite sum_ext by (intros; apply (IH (fun k => mask (S k)))). rewrite (linear_sum (sum own)).
    apply sum_ext. intros c _. cbn [product]. now rewrite sum_prefixed.
Qed.

Lemma in_carve b : forall mask c j, In c (carve mask b) -> In j (product c) ->
  In j (product b) /\ locate mask b j = c.
Proof.
  induction b as [|own b IH]; simpl; intros mask c j Hc Hj; [now destruct Hc as [<-|[]]|].
  apply in_prefixed in Hc as (head & c' & -> & Hhead & Hc).
  apply in_prefixed in Hj as (a & j' & -> & Ha & Hj). destruct (IH _ _ _ Hc Hj) as [? <-].
  rewrite in_prefixed. simpl. destruct (mask O).
  - apply in_map_iff in Hhead as (a' & <- & ?). destruct Ha as [->|[]]. eauto 6.
  - destruct Hhead as [<-|[]]. eauto 6.
Qed.

Lemma locate_in b : forall mask j, In j (product b) ->
  In (locate mask b j) (carve mask b) /\ In j (product (locate mask b j)).
Proof.
  induction b as [|own b IH]; intros mask j Hj; [simpl in *; tauto|].
  apply in_prefixed in Hj as (a & j' & -> & Ha & Hj). destruct (IH (fun k => mask (S k)) _ Hj).
  cbn [locate carve product hd tl].
  split; apply in_prefixed; do 2 eexists; (split; [reflexivity|]); destruct (mask O); simpl; auto.
  split; auto. now apply (in_map (fun a => [a])).
Qed.

Lemma locate_ext b : forall mask j j', (forall k, mask k = true -> nth k j O = nth k j' O) ->
  locate mask b j = locate mask b j'.
Proof.
  induction b as [|own b IH]; simpl; intros mask j j' H; auto. f_equal.
  - specialize (H O). destruct (mask O); auto. destruct j, j'; simpl in *; now rewrite ?H; auto; rewrite <- H.
  - apply IH. intros k Hk. apply H in Hk. destruct j, j', k; auto.
Qed.

Lemma carve_nth b : forall mask c, In c (carve mask b) -> length c = length b /\
  forall k, (k < length b)%nat ->
    if mask k then exists a, nth k c [] = [a] else nth k c [] = nth k b [].
Proof.
  induction b as [|own b IH]; simpl; intros mask c Hc; [destruct Hc as [<-|[]]; split; [easy|lia]|].
  apply in_prefixed in Hc as (head & c' & -> & Hhead & [Hlength Hc]%IH). simpl. split; auto.
  intros [|k] Hk; [|apply Hc; lia].
  destruct (mask O); [apply in_map_iff in Hhead as (a & <- & _); eauto|now destruct Hhead as [<-|[]]].
Qed.

Definition proper (b : box) : Prop := forall k, (k < length b)%nat -> nth k b [] <> [] /\ NoDup (nth k b []).

Lemma corner_in mask b c : proper b -> In c (carve mask b) -> In (corner c) (product c).
Proof.
  intros Hb [Hlength Hc]%carve_nth. apply in_product_nth. unfold corner. rewrite map_length.
  split; auto. intros k Hk. rewrite Hlength in Hk. change O with (hd O []) at 2. rewrite map_nth.
  specialize (Hc k Hk). destruct (Hb k Hk) as [? _].
  destruct (mask k); [destruct Hc as [a ->]|rewrite Hc; destruct (nth k b [])]; simpl; auto.
Qed.

(** All joint actions of a part agree wherever it has one action. *)
Lemma single_agrees c j k a : In j (product c) -> nth k c [] = [a] -> nth k j O = a.
Proof.
  intros [_ Hj]%in_product_nth E. destruct (lt_dec k (length c)) as [Hk|].
  - apply Hj in Hk. rewrite E in Hk. now destruct Hk as [<-|[]].
  - rewrite nth_overflow in E by lia. easy.
Qed.

Definition agree (mask : nat -> bool) (j j' : joint) : Prop :=
  length j = length j' /\ forall k, mask k = true -> nth k j O = nth k j' O.

Lemma part_agrees mask b c j j' :
  In c (carve mask b) -> In j (product c) -> In j' (product c) -> agree mask j j'.
Proof.
  intros [Hlength Hc]%carve_nth Hj Hj'.
  pose proof (proj1 (proj1 (in_product_nth _ _) Hj)). pose proof (proj1 (proj1 (in_product_nth _ _) Hj')).
  split; [lia|]. intros k Hk. destruct (lt_dec k (length b)) as [Hin|]; [|now rewrite !nth_overflow by lia].
  specialize (Hc k Hin). rewrite Hk in Hc. destruct Hc as [a E].
  now rewrite (single_agrees c j k a), (single_agrees c j' k a).
Qed.

Lemma carve_unique b : forall mask, proper b -> NoDup (carve mask b).
Proof.
  induction b as [|own b IH]; simpl; intros mask Hb; [repeat constructor; auto|].
  apply (flat_map_unique _ (@hd_error _)).
  - destruct (mask O); [|repeat constructor; auto]. apply map_unique; [congruence|].
    apply (Hb O). simpl. lia.
  - intros. apply map_unique; [congruence|]. apply IH. intros k ?. apply (Hb (S k)). simpl. lia.
  - now intros x y (? & <- & _)%in_map_iff.
Qed.

Lemma sum_by_player (b : box) : forall i f, (i < length b)%nat ->
  sum (product b) f == sum (nth i b []) (fun a => sum (product (set i [a] b)) f).
Proof.
  induction b as [|own b IH]; intros [|i] f Hi; cbn [length] in Hi; try lia;
    cbn [product nth set]; rewrite sum_prefixed.
  - apply sum_ext. intros. now rewrite sum_prefixed, sum_one.
  - erewrite sum_ext by (intros; apply (IH i); lia). rewrite (linear_sum (sum own)).
    apply sum_ext. intros. now rewrite sum_prefixed.
Qed.

(** ** The depth of a table *)

Fixpoint depth {A} (t : table A) : nat :=
  match t with Cell _ => O | Split parts => S (fold_right (fun p => Nat.max (depth p)) O parts) end.

Lemma entry_agrees {A} (d : A) j : forall t j', length j = length j' ->
  (forall k, (k < depth t)%nat -> nth k j O = nth k j' O) -> entry d t j = entry d t j'.
Proof.
  induction j as [|a j IH]; intros t [|a' j'] Hlength H; try easy. destruct t as [|parts]; auto.
  simpl in *. rewrite <- (H O) by lia. apply IH; [lia|]. intros k Hk. apply (H (S k)).
  clear - Hk. revert a Hk. induction parts as [|p parts IH]; intros [|a]; simpl; try lia.
  intros Hk%IH. lia.
Qed.
