(* Exact numbers, and the repair of rows that are almost distributions: docs/formats.md. *)

let most_digits = 100_000
let largest_exponent = 5_000
let is_digits text = text <> "" && String.for_all Json.is_digit text
let after position text = String.sub text (position + 1) (String.length text - position - 1)

let cut letter text =
  Option.map (fun at -> (String.sub text 0 at, after at text)) (String.index_opt text letter)

let signed text =
  if String.starts_with ~prefix:"-" text then (-1, after 0 text)
  else (1, if String.starts_with ~prefix:"+" text then after 0 text else text)

(* An integer, a decimal or a fraction. *)
let parse text =
  let ( let* ) = Option.bind in
  let integer digits =
    if is_digits digits && String.length digits <= most_digits then Some (Z.of_string_base 10 digits) else None
  in
  let sign, text = signed (String.lowercase_ascii (String.trim text)) in
  match cut '/' text with
  | Some (above, below) ->
      let* above = integer (String.trim above) in
      let* below = integer (String.trim below) in
      if Z.sign below = 0 then None else Some (Q.make (Z.mul (Z.of_int sign) above) below)
  | None ->
      let mantissa, exponent = Option.value (cut 'e' text) ~default:(text, "0") in
      let whole, fraction = Option.value (cut '.' mantissa) ~default:(mantissa, "") in
      let direction, size = signed exponent in
      let* digits = integer (whole ^ fraction) in
      let* size = integer size in
      if Z.gt size (Z.of_int largest_exponent) then None
      else
        let places = (direction * Z.to_int size) - String.length fraction in
        let power n = Z.pow (Z.of_int 10) (max n 0) in
        Some (Q.make (Z.mul (Z.of_int sign) (Z.mul digits (power places))) (power (-places)))

let read (value : Json.t) =
  match match value.shape with Number text | Text text -> parse text | _ -> None with
  | Some number -> number
  | None -> Json.expected "a finite number such as 3, 0.25, 1e-3 or \"1/3\"" value

let count ~most what value =
  let number = read value in
  if Z.equal (Q.den number) Z.one && Q.leq Q.one number && Q.leq number (Q.of_int most) then Q.to_int number
  else Json.expected (Printf.sprintf "%s from 1 to %d" what most) value

let sum = List.fold_left Q.add Q.zero

type reading = {
  mutable strict : bool;
  mutable tolerance : Q.t;
  mutable fill_missing : bool;
  mutable repaired : int;
  mutable filled : int;
}

let lowest_entry = Q.of_ints (-1) 1_000_000_000

(* Tiny negative entries become 0, and the first of the largest takes up the difference from 1. *)
let repair reading (place : Json.t) row =
  if List.exists (Q.gt lowest_entry) row then Json.fail place "expected probabilities, found a negative one";
  let raised = Json.map (Q.max Q.zero) row in
  let largest = List.fold_left Q.max Q.zero raised and missing = Q.sub Q.one (sum raised) in
  if Q.sign largest = 0 || Q.gt (Q.abs missing) reading.tolerance || Q.sign (Q.add largest missing) < 0 then
    Json.fail place "expected probabilities that sum to 1, found a sum of %g" (Q.to_float (sum row));
  let waiting = ref true in
  let mend entry = if !waiting && Q.equal entry largest then (waiting := false; Q.add entry missing) else entry in
  let repaired = Json.map mend raised in
  if not (List.equal Q.equal repaired row) then begin
    if reading.strict then Json.fail place "expected an exact distribution under --strict";
    reading.repaired <- reading.repaired + 1
  end;
  repaired

(* The same numbers as the checker has them. *)
let to_checker number = { Checker.qnum = Q.num number; qden = Q.den number }
let of_checker (number : Checker.q) = Q.make number.qnum number.qden

(* The entry at an index of the checker's, if there is one. *)
let find entries index =
  if Z.lt index (Z.of_int (Array.length entries)) then Some entries.(Z.to_int index) else None
