(** * Rounding

    A machine word is a rational that happens to be whole. Here no sum can overflow. *)

From Coq Require Import Qround Qpower.
Require Export Tables Closure Sorting Verdicts.

Definition within (e x y : Q) : Prop := x - y <= e /\ y - x <= e.

(** A bound on a cost from below has the sign 1, and one from above is a bound on its negation. *)
Definition is_sign (sign : Q) : Prop := sign = 1 \/ sign = -1.

Definition floor (x : Q) : Q := inject_Z (Qfloor x).

Lemma floor_spec x : floor x <= x /\ x < floor x + 1.
Proof.
  split; [apply Qfloor_le|]. pose proof (Qlt_floor x) as H. now rewrite inject_Z_plus in H.
Qed.

Lemma floor_nonneg x : 0 <= x -> 0 <= floor x.
Proof. intros H. apply Qfloor_resp_le in H. unfold floor. now rewrite <- (Zle_Qle 0). Qed.

Lemma floor_zero x : x == 0 -> floor x == 0.
Proof. unfold floor. now intros ->. Qed.

Global Opaque floor.

(** 2^62, which stands for a chance of 1, and its inverse. *)
Definition sure : Q := 4611686018427387904.
Definition tick : Q := 1 # 4611686018427387904.

(** ⌊p⌋₆₂ *)
Definition bits (p : Q) : Q := floor (sure * p).
(** ⌊x / 2^62⌋ *)
Definition shrink (x : Q) : Q := floor (tick * x).
(** x ⊗ y *)
Definition times (x y : Q) : Q := shrink (x * y).

Lemma bits_spec p : bits p <= sure * p /\ sure * p < bits p + 1.
Proof. apply floor_spec. Qed.

Lemma bits_range p : 0 <= p -> 0 <= bits p <= sure * p.
Proof. split; [apply floor_nonneg; unfold sure; lra|apply bits_spec]. Qed.

Lemma shrink_spec x : sure * shrink x <= x /\ x < sure * shrink x + sure.
Proof. pose proof (floor_spec (tick * x)). unfold shrink, sure, tick in *. lra. Qed.

Lemma shrink_nonneg x : 0 <= x -> 0 <= shrink x.
Proof. intros. apply floor_nonneg. unfold tick. lra. Qed.

Lemma shrink_zero x : x == 0 -> shrink x == 0.
Proof. intros H. apply floor_zero. rewrite H. ring. Qed.

Lemma times_range x y x' p : 0 <= x <= x' -> 0 <= y <= sure * p -> 0 <= times x y <= x' * p.
Proof.
  intros. split; [apply shrink_nonneg; nra|]. pose proof (shrink_spec (x * y)).
  unfold times, sure in *. nra.
Qed.

(** x⁺ *)
Definition raise (x : Q) : Q := if less 0 x then floor x + 1 else 0.

Lemma raise_spec x : 0 <= raise x /\ x <= raise x.
Proof. unfold raise. pose proof (floor_spec x). destruct (less_spec 0 x); lra. Qed.

Definition toward_zero (x : Q) : Q := if less x 0 then - floor (- x) else floor x.

Lemma toward_zero_spec x : within 1 (toward_zero x) x.
Proof.
  unfold within, toward_zero. pose proof (floor_spec x). pose proof (floor_spec (- x)).
  destruct (less x 0); lra.
Qed.

Lemma toward_zero_zero x : x == 0 -> toward_zero x == 0.
Proof. intros H. unfold toward_zero. destruct (less_spec x 0); [lra|now apply floor_zero]. Qed.

Definition whole (n : N) : Q := inject_Z (Z.of_N n).
Definition of_nat (n : nat) : Q := inject_Z (Z.of_nat n).

Lemma whole_nonneg n : 0 <= whole n.
Proof. unfold whole. rewrite <- (Zle_Qle 0). lia. Qed.

Lemma of_nat_le m n : (m <= n)%nat -> of_nat m <= of_nat n.
Proof. intros. unfold of_nat. rewrite <- Zle_Qle. lia. Qed.

Lemma of_nat_succ n : of_nat (S n) == of_nat n + 1.
Proof. unfold of_nat. rewrite Nat2Z.inj_succ, <- Z.add_1_r. now rewrite inject_Z_plus. Qed.

(** ** Units *)

Definition two_to (exponent : Z) : Q := 2 ^ exponent.

Lemma two_to_positive e : 0 < two_to e.
Proof. now apply Qpower_0_lt. Qed.

(** The largest size of a unit's exponent. It only keeps the numbers short. *)
Definition unit_fits (exponent : Z) : bool := (Z.abs exponent <=? 800000)%Z.

Definition largest_word : Q := 18446744073709551615.

(** min(⌊x / u⌋, 2^64 - 1) *)
Definition in_units (u x : Q) : Q := Qmin (floor (x / u)) largest_word.

Lemma unit_cancels u x : 0 < u -> u * (x / u) == x.
Proof. intros. field. lra. Qed.

Lemma in_units_range u x : 0 < u -> 0 <= x -> 0 <= in_units u x /\ u * in_units u x <= x.
Proof.
  intros Hu Hx. pose proof (unit_cancels u x Hu). pose proof (floor_spec (x / u)).
  assert (0 <= floor (x / u)) by (apply floor_nonneg; nra).
  unfold in_units, largest_word. edestruct Q.min_spec as [[? ->]|[? ->]]; nra.
Qed.
