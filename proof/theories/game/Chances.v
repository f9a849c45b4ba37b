(** * Chances of boxes *)

Require Export Boxes.

(** The sum of [f] over a box, each joint action weighed by its chance. *)
Definition weigh (p : play) (b : box) (f : joint -> Q) : Q :=
  sum (product b) (fun j => chance p j * f j).

#[export] Instance weigh_linear p b : Linear (weigh p b).
Proof.
  unfold weigh. split; intros; gather (sum (product b)); apply sum_ext; intros; rewrite ?H; ring.
Qed.

Lemma weigh_ext p b f g : (forall j, In j (product b) -> f j == g j) -> weigh p b f == weigh p b g.
Proof. intros H. apply sum_ext. intros j Hj. now rewrite H. Qed.

(** Each player's chance of its own part of the box. *)
Fixpoint factors (rows : list (list Q)) (b : box) : list Q :=
  match rows, b with
  | row :: rows, own :: b => sum own (fun a => nth a row 0) :: factors rows b
  | _, _ => []
  end.

Definition multiply (l : list Q) : Q := fold_right Qmult 1 l.

(** The chance of a box. Only a joint table needs a sum over its joint actions. *)
Definition marginal (p : play) (b : box) : Q :=
  match p with
  | Rows rows => multiply (factors rows b)
  | Mixture parts => sum parts (fun part => fst part * multiply (factors (snd part) b))
  | Joint chances => sum (product b) (entry 0 chances)
  end.

(** ** Valid play *)

Definition valid_row (row : list Q) (count : nat) : Prop :=
  (forall a, 0 <= nth a row 0) /\ sum (below count) (fun a => nth a row 0) == 1.

Definition valid_play (counts : list nat) (p : play) : Prop :=
  match p with
  | Rows rows => Forall2 valid_row rows counts
  | Mixture parts =>
    sum parts fst == 1 /\
    forall part, In part parts -> 0 <= fst part /\ Forall2 valid_row (snd part) counts
  | Joint chances =>
    sum (product (map below counts)) (entry 0 chances) == 1 /\
    forall j, In j (product (map below counts)) -> 0 <= entry 0 chances j
  end.

Fixpoint rows_fit (rows : list (list Q)) (counts : list nat) : bool :=
  match rows, counts with
  | [], [] => true
  | row :: rows, count :: counts =>
    (length row =? count) && forallb (at_most 0) row && Qeq_bool (sum row (fun q => q)) 1 &&
    rows_fit rows counts
  | _, _ => false
  end.

Definition play_fits (counts : list nat) (p : play) : bool :=
  match p with
  | Rows rows => rows_fit rows counts
  | Mixture parts =>
    Qeq_bool (sum parts fst) 1 &&
    forallb (fun part => at_most 0 (fst part) && rows_fit (snd part) counts) parts
  | Joint chances =>
    let all := product (map below counts) in
    Qeq_bool (sum all (entry 0 chances)) 1 && forallb (fun j => at_most 0 (entry 0 chances j)) all
  end.

Lemma rows_fit_valid rows : forall counts, rows_fit rows counts = true -> Forall2 valid_row rows counts.
Proof.
  induction rows as [|row rows IH]; intros [|count counts] H; try easy. simpl in H. reflect.
  constructor; auto. split.
  - intros a. destruct (nth_in_or_default a row 0) as [?| ->]; [apply at_most_true; auto|lra].
  - subst. now rewrite <- (sum_by_position 0 row (fun q => q)).
Qed.

Lemma play_fits_valid counts p : play_fits counts p = true -> valid_play counts p.
Proof.
  destruct p; simpl; intros H; [now apply rows_fit_valid| |]; apply andb_prop in H as [? H]; reflect;
    split; auto; intros ? ?%H; reflect; auto using rows_fit_valid.
Qed.

Lemma valid_rows_length rows counts : Forall2 valid_row rows counts -> length rows = length counts.
Proof. induction 1; simpl; auto. Qed.

Lemma independent_nonneg rows counts : Forall2 valid_row rows counts ->
  forall j, 0 <= independent rows j.
Proof.
  induction 1 as [|row ? ? ? [Hrow _] _ IH]; intros [|a j]; simpl; try lra.
  specialize (Hrow a). specialize (IH j). nra.
Qed.

Lemma chance_nonneg counts p j :
  valid_play counts p -> In j (product (map below counts)) -> 0 <= chance p j.
Proof.
  destruct p; simpl; intros H Hj; [eauto using independent_nonneg| |now apply H].
  apply sum_nonneg. intros part [? ?]%H. apply Qmult_le_0_compat; eauto using independent_nonneg.
Qed.

Lemma weigh_rows_cons row rows own b f :
  weigh (Rows (row :: rows)) (own :: b) f ==
  sum own (fun a => nth a row 0 * weigh (Rows rows) b (fun j => f (a :: j))).
Proof.
  unfold weigh. cbn [product]. rewrite sum_prefixed. apply sum_ext. intros a _.
  gather (sum (product b)). apply sum_ext. intros. simpl. ring.
Qed.

Lemma factors_spec rows : forall b, length rows = length b ->
  multiply (factors rows b) == weigh (Rows rows) b (fun _ => 1).
Proof.
  induction rows as [|row rows IH]; intros [|own b] H; try easy.
  rewrite weigh_rows_cons. simpl. rewrite Qmult_comm, IH by auto. gather (sum own).
  apply sum_ext. intros. ring.
Qed.

Lemma marginal_spec counts p b :
  valid_play counts p -> length b = length counts -> marginal p b == weigh p b (fun _ => 1).
Proof.
  destruct p; simpl; intros H Hb.
  - apply factors_spec. apply valid_rows_length in H. lia.
  - unfold weigh. simpl. symmetry. erewrite sum_ext by (intros; apply Qmult_1_r).
    rewrite (linear_sum (sum (product b))). apply sum_ext. intros part [_ ?%valid_rows_length]%H.
    rewrite factors_spec by lia. unfold weigh. gather (sum (product b)). apply sum_ext. intros. simpl. ring.
  - apply sum_ext. intros. simpl. ring.
Qed.

Lemma weigh_total counts p : valid_play counts p -> weigh p (map below counts) (fun _ => 1) == 1.
Proof.
  intros H. rewrite <- (marginal_spec counts) by auto using map_length.
  assert (Hrows : forall rows, Forall2 valid_row rows counts ->
                    multiply (factors rows (map below counts)) == 1).
  { clear. induction 1 as [|? ? ? ? [_ E] _ IH]; simpl; [easy|]. now rewrite E, IH. }
  destruct p; simpl in *; [auto| |apply H]. destruct H as [<- H].
  apply sum_ext. intros part [_ ->%Hrows]%H. ring.
Qed.

(** ** Summing out

    If the masked players settle [f], one term for each signal gives the whole sum. *)

Lemma weigh_carve mask p b f : weigh p b f == sum (carve mask b) (fun c => weigh p c f).
Proof. apply sum_carve. Qed.

Lemma weigh_constant counts p c f y :
  valid_play counts p -> length c = length counts -> (forall j, In j (product c) -> f j == y) ->
  weigh p c f == marginal p c * y.
Proof.
  intros Hp Hc H. rewrite (weigh_ext _ _ _ _ H), (linear_constant (weigh p c)), marginal_spec by eauto.
  ring.
Qed.

Lemma sum_out counts mask p b f :
  valid_play counts p -> length b = length counts -> proper b ->
  (forall j j', agree mask j j' -> f j == f j') ->
  weigh p b f == sum (carve mask b) (fun c => marginal p c * f (corner c)).
Proof.
  intros Hp Hlength Hb Hf. rewrite (weigh_carve mask). apply sum_ext. intros c Hc.
  apply (weigh_constant counts); auto; [apply carve_nth in Hc; lia|].
  eauto using part_agrees, corner_in.
Qed.

(** ** A player's own row does not matter to what ignores its action *)

Definition ignores (i : nat) (f : joint -> Q) : Prop := forall a j, f (set i a j) == f j.

Lemma weigh_own rows : forall i b f, length rows = length b -> (i < length b)%nat -> ignores i f ->
  weigh (Rows rows) b f ==
  sum (nth i b []) (fun a => nth a (nth i rows []) 0) * weigh (Rows (set i [1] rows)) (set i [O] b) f.
Proof.
  induction rows as [|row rows IH]; intros [|i] [|own b] f Hlength Hi Hf; cbn [length] in *; try lia;
    cbn [set nth]; rewrite !weigh_rows_cons.
  - rewrite sum_one, Qmult_comm. gather (sum own). apply sum_ext. intros a _.
    rewrite (weigh_ext _ _ _ (fun j => f (O :: j))) by (intros; apply (Hf a (O :: j))). simpl. ring.
  - gather (sum own). apply sum_ext. intros a _. rewrite (IH i); try lia; [ring|].
    intros a' j. apply (Hf a' (a :: j)).
Qed.

Lemma valid_rows_nth rows counts : Forall2 valid_row rows counts ->
  forall i, (i < length counts)%nat -> valid_row (nth i rows []) (nth i counts O).
Proof. induction 1; intros [|i]; simpl; auto with arith; lia. Qed.

Lemma nth_below counts i : nth i (map below counts) [] = below (nth i counts O).
Proof. apply (map_nth below counts O). Qed.

(** The play with the player's own row put out of sight. *)
Definition hide (i : nat) (p : play) : play :=
  match p with Rows rows => Rows (set i [1] rows) | _ => p end.

Lemma hide_valid i counts p : valid_play counts p -> valid_play counts (hide i p).
Proof.
  destruct p; simpl; auto. intros H. revert i.
  induction H as [|row count ? ? Hrow]; intros [|i]; simpl; constructor; auto.
  split; [intros [|[|a]]; simpl; lra|]. destruct count; [now destruct Hrow|].
  unfold below. simpl seq. rewrite sum_cons, <- seq_shift, sum_map, sum_zero; [easy|]. now intros [|].
Qed.

Lemma weigh_hide i counts p f : valid_play counts p -> (i < length counts)%nat -> ignores i f ->
  weigh (hide i p) (map below counts) f == weigh p (map below counts) f.
Proof.
  intros Hp Hi Hf. pose proof (hide_valid i _ _ Hp) as Hhidden. destruct p; try easy. simpl in *.
  pose proof (valid_rows_length _ _ Hp).
  rewrite (weigh_own (set i [1] rows) i), (weigh_own rows i) by (rewrite ?map_length, ?set_length; auto).
  rewrite set_set, nth_below.
  now rewrite (proj2 (valid_rows_nth _ _ Hp i Hi)), (proj2 (valid_rows_nth _ _ Hhidden i Hi)).
Qed.

(** Under independent rows, what is drawn for the player says nothing of the others. *)
Lemma weigh_prompt i counts rows a f :
  valid_play counts (Rows rows) -> (i < length counts)%nat -> ignores i f ->
  weigh (Rows rows) (set i [a] (map below counts)) f ==
  nth a (nth i rows []) 0 * weigh (Rows rows) (map below counts) f.
Proof.
  intros Hp Hi Hf. pose proof (valid_rows_length _ _ Hp).
  rewrite (weigh_own rows i), (weigh_own rows i (map below counts))
    by (rewrite ?set_length, ?map_length; auto).
  rewrite set_set, nth_set_same, sum_one, nth_below by now rewrite map_length.
  rewrite (proj2 (valid_rows_nth _ _ Hp i Hi)). ring.
Qed.

(** ** Players who send no signal

    Within a box, two plays are in proportion if they have the same row for each player whose
    action is left open. So those actions tell nothing about which of the two is played. *)

Lemma rows_in_proportion c : forall rows rows' j,
  length rows = length c -> length rows' = length c -> In j (product c) ->
  (forall k, (k < length c)%nat -> (exists a, nth k c [] = [a]) \/ nth k rows [] = nth k rows' []) ->
  independent rows j * multiply (factors rows' c) == independent rows' j * multiply (factors rows c).
Proof.
  induction c as [|own c IH]; intros [|row rows] [|row' rows'] j Hl Hl' Hj H; try easy.
  apply in_prefixed in Hj as (a & j' & -> & Ha & Hj). simpl in *.
  assert (E : independent rows j' * multiply (factors rows' c) ==
              independent rows' j' * multiply (factors rows c)).
  { apply IH; auto. intros k ?. apply (H (S k)). lia. }
  assert (E' : nth a row 0 * sum own (fun a => nth a row' 0) ==
               nth a row' 0 * sum own (fun a => nth a row 0)).
  { destruct (H O) as [[a' ->]| ->]; [lia| |easy]. destruct Ha as [->|[]]. rewrite !sum_one. ring. }
  etransitivity; [|etransitivity; [apply (Qmult_comp _ _ E _ _ E')|]]; ring.
Qed.
