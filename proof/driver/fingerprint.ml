(* The fingerprints of docs/certificates.md. No proof rests on them. *)

let word x w =
  let rotated = Int64.(logor (shift_left x 29) (shift_right_logical x 35)) in
  Int64.(mul (add (logxor rotated w) 1L) 0x9e3779b97f4a7c15L)

let count x n = word x (Int64.of_int n)
let flag x b = count x (Bool.to_int b)

let natural x n =
  let digits = (Z.numbits n + 63) / 64 in
  List.fold_left word (count x digits) (List.init digits (fun k -> Z.to_int64 (Z.signed_extract n (64 * k) 64)))

let rational x q = natural (natural (flag x (Q.sign q < 0)) (Z.abs (Q.num q))) (Q.den q)

let distribution x d =
  List.fold_left (fun x (state, chance) -> rational (count x state) chance) (count x (List.length d)) d

let rec table leaf x = function
  | Checker.Cell entry -> leaf (count x 0) entry
  | Split parts -> List.fold_left (table leaf) (count x (List.length parts)) parts

(* Version 2 takes in each part as one word, which is the part's own fingerprint. *)
let of_game ~in_parts (game : Game_file.t) =
  let part take x item = if in_parts then word x (take 0L item) else take x item in
  let state x (state : Game_file.state) =
    let x = part (List.fold_left (table rational)) (List.fold_left count x state.counts) state.costs in
    table (part distribution) x state.next
  in
  let x = count (flag 0L game.rewards) (Option.value game.horizon ~default:0) in
  let x = distribution (rational x game.discount) game.initial in
  let layer x states = Array.fold_left state (count x (Array.length states)) states in
  Printf.sprintf "%016Lx" (Array.fold_left layer x game.layers)

let row x entries =
  let common = List.fold_left (fun common entry -> Z.lcm common (Q.den entry)) Z.one entries in
  List.fold_left (fun x entry -> natural x (Q.num (Q.mul entry (Q.of_bigint common)))) (natural x common) entries

let rule (states : Game_file.state array) x plays =
  let rows = List.fold_left row and x = ref x in
  let add_rows s : List_file.play -> unit = function
    | Rows own -> x := rows !x own
    | _ -> x := rows !x (List.map List_file.uniform states.(s).counts)
  in
  let add_draw s : List_file.play -> unit = function
    | Rows _ -> ()
    | Joint chances -> x := row (count (count !x s) 0) chances
    | Mixture parts ->
        let weighed = row (count (count !x s) (List.length parts)) (Json.map fst parts) in
        x := List.fold_left rows weighed (Json.map snd parts)
  in
  Array.iteri add_rows plays;
  Array.iteri add_draw plays;
  !x

let of_list (game : Game_file.t) profiles =
  let profile x (profile : List_file.profile) =
    let add (x, step) plays = (rule game.layers.(Game_file.layer game step) x plays, step + 1) in
    let x = count (rational x profile.weight) (Array.length profile.layers) in
    fst (List.fold_left add (x, 0) (List_file.rules profile))
  in
  Printf.sprintf "%016Lx" (List.fold_left profile 0L profiles)
