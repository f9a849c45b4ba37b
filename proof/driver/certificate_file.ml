(* Reads gapcert-certificate/1 and /2. The rules are all in the checker. *)

type t = { is_version_2 : bool; game : string; profiles : string; content : Checker.certificate }

let kinds : (string * Checker.kind) list =
  [ ("markov", Markov); ("states", States); ("history", History); ("swap", Swap) ]

let integer low high (value : Json.t) =
  let number =
    match value.shape with
    | Number text when Numbers.is_digits (snd (Numbers.signed text)) && text <> "-0" -> Some (Z.of_string text)
    | _ -> None
  in
  match number with
  | Some n when Z.leq low n && Z.lt n high -> n
  | _ -> Json.expected (Printf.sprintf "an integer from %s to %s" (Z.to_string low) (Z.to_string (Z.pred high))) value

let unsigned bits = integer Z.zero (Z.shift_left Z.one bits)
let signed bits = let half = Z.shift_left Z.one (bits - 1) in integer (Z.neg half) half
let natural = unsigned 64
let flag (value : Json.t) = match value.shape with Bool b -> b | _ -> Json.expected "true or false" value

(* As it was written, perhaps not in lowest terms. *)
let exact value : Checker.q =
  let text = Json.text value in
  let above, below = Option.value (Numbers.cut '/' text) ~default:(text, "1") in
  let digits = if String.starts_with ~prefix:"-" above then Numbers.after 0 above else above in
  if Numbers.is_digits digits && Numbers.is_digits below && String.exists (( <> ) '0') below then
    { qnum = Z.of_string_base 10 above; qden = Z.of_string_base 10 below }
  else Json.expected "an integer or a fraction" value

let tuple length value = Array.of_list (Json.exactly length "entries" value)
let pair first second value = let both = tuple 2 value in (first both.(0), second both.(1))
let matrix read = Json.list (Json.list read)

(* The fields of an object: one that must be there, one that may be absent or null, and one with a default. *)
type fields = {
  need : 'a. string -> (Json.t -> 'a) -> 'a;
  may : 'a. string -> (Json.t -> 'a) -> 'a option;
  or_else : 'a. 'a -> string -> (Json.t -> 'a) -> 'a;
}

let fields keys value =
  let field = Json.fields keys value in
  { need = (fun key read -> read (Json.required value field key));
    may = (fun key read -> match field key with None | Some { shape = Null; _ } -> None | Some v -> Some (read v));
    or_else = (fun default key read -> Option.fold ~none:default ~some:read (field key)) }

let edge value : Checker.edge =
  let e = Array.map natural (tuple 3 value) in
  { edge_signal = e.(0); edge_place = e.(1); edge_node = e.(2) }

let node value : Checker.node =
  let f = fields [ "step"; "state"; "action"; "next"; "known"; "excess" ] value in
  { node_step = f.need "step" natural; node_place = f.need "state" natural; node_action = f.may "action" natural;
    node_known = f.may "known" natural; node_edges = f.or_else [] "next" (Json.list edge);
    node_excess = f.or_else [] "excess" (Json.list natural) }

let plan value : Checker.plan =
  let f = fields [ "start"; "nodes" ] value in
  { plan_start = f.need "start" (Json.list natural); plan_nodes = f.need "nodes" (Json.list node) }

let mix = Json.list (pair natural natural)

let point value : Checker.point =
  let f = fields [ "state"; "belief"; "mixes"; "excess" ] value in
  { point_place = f.need "state" natural; point_belief = f.need "belief" natural;
    point_mixes = f.or_else [] "mixes" (Json.list (pair natural mix)); point_excess = f.may "excess" natural }

let point_step value : Checker.point_step =
  let f = fields [ "beliefs"; "points" ] value in
  { step_beliefs = f.need "beliefs" (matrix (pair natural (unsigned 32)));
    step_points = f.need "points" (Json.list point) }

(* [newer] wraps the reader of a field that version 1 does not have. *)
type version = { newer : 'a. (Json.t -> 'a) -> Json.t -> 'a }

let points version value : Checker.points =
  let f = fields [ "unit"; "coefficient_bits"; "ahead"; "start"; "steps" ] value in
  { points_unit = f.need "unit" (signed 32); coefficient_bits = f.need "coefficient_bits" (unsigned 32);
    looks_ahead = f.may "ahead" (version.newer flag) = Some true; start_mixes = f.need "start" (Json.list mix);
    point_steps = f.need "steps" (Json.list point_step) }

let branches value : Checker.branches =
  let f = fields [ "unit"; "tree" ] value in
  { branches_unit = f.need "unit" (signed 32); branch_tree = f.need "tree" (Json.list (unsigned 32)) }

let grid_move value : Checker.grid_move =
  let m = Array.map natural (tuple 4 value) in
  { move_signal = m.(0); move_place = m.(1); move_ends = (m.(2), m.(3)) }

let grid_table value : Checker.grid_table =
  let f = fields [ "advantages"; "chances"; "moves" ] value and ends = matrix (pair natural natural) in
  { listed_advantages = f.need "advantages" ends; listed_chances = f.or_else [] "chances" ends;
    listed_moves = f.or_else [] "moves" (matrix grid_move) }

let grid value : Checker.grid =
  let f = fields [ "unit"; "tables"; "lookahead"; "layers"; "ceiling" ] value in
  { grid_unit = f.need "unit" (signed 32); grid_tables = f.need "tables" (matrix grid_table);
    lookahead = f.need "lookahead" natural; ceiling = f.may "ceiling" natural;
    grid_layers = f.need "layers" (Json.list (pair (unsigned 32) (unsigned 32))) }

let proof version (value : Json.t) : Checker.argument =
  match value.shape with
  | Text "expand" -> ByExpanding
  | Object [ ("points", inner) ] -> ByPoints (points version inner)
  | Object [ ("branches", inner) ] -> ByBranches (version.newer branches inner)
  | Object [ ("grid", inner) ] -> ByGrid (version.newer grid inner)
  | _ -> Json.expected "\"expand\", or an object with one of \"points\", \"branches\" and \"grid\"" value

let class_values value : Checker.class_values =
  let f = fields [ "denominator"; "numerators" ] value in
  { denominator = f.need "denominator" exact; numerators = f.need "numerators" (Json.list exact) }

let exact_tail version value : Checker.exact_tail =
  let f = fields [ "step"; "followed"; "informed"; "steps" ] value in
  { tail_step = f.need "step" natural; tail_followed = f.need "followed" (Json.list class_values);
    tail_informed = f.need "informed" (Json.list class_values);
    tail_counts = Option.value (f.may "steps" (version.newer (matrix natural))) ~default:[] }

let estimated_tail value : Checker.estimated_tail =
  let f = fields [ "step"; "followed"; "informed"; "markov"; "steps" ] value and guesses = matrix (signed 64) in
  { guess_step = f.need "step" natural; guess_followed = f.need "followed" guesses;
    guess_informed = f.need "informed" guesses; guess_markov = f.or_else [] "markov" guesses;
    guess_counts = f.or_else [] "steps" (matrix natural) }

let class_pair value : Checker.class_pair =
  let f = fields [ "classes"; "weights"; "grid"; "bounds" ] value in
  { pair_classes = f.need "classes" (pair natural natural); pair_weights = f.need "weights" (pair natural natural);
    pair_grid = f.need "grid" (Json.list (unsigned 32)); pair_bounds = f.need "bounds" (Json.list natural) }

let pairs value : Checker.pairs =
  let f = fields [ "shift"; "list" ] value in
  { pairs_shift = f.need "shift" (unsigned 32); pair_list = f.need "list" (Json.list class_pair) }

let estimate value : Checker.estimate =
  let f = fields [ "unit"; "shift"; "tail"; "sweeps"; "markov"; "pairs" ] value in
  let count key all = (fields [ "followed"; "informed"; "markov" ] all).may key natural in
  let sweeps key = f.or_else None "sweeps" (count key) in
  { estimate_unit = f.need "unit" (signed 32); estimate_shift = f.or_else Z.zero "shift" (unsigned 32);
    estimate_tail = f.may "tail" estimated_tail; followed_sweeps = sweeps "followed";
    informed_sweeps = sweeps "informed"; markov_sweeps = sweeps "markov";
    markov_rules = f.or_else [] "markov" (matrix (unsigned 32)); estimate_pairs = f.may "pairs" pairs }

let worst value =
  let f = fields [ "step"; "state" ] value in
  (f.need "step" natural, f.need "state" natural)

let player version ~perfect value : Checker.player_proof =
  let f = fields [ "value"; "value_error"; "gap"; "worst"; "tail"; "estimate"; "plan"; "proof" ] value in
  let gap = f.need "gap" (fields [ "lower"; "upper" ]) in
  let its_estimate = f.may "estimate" (version.newer estimate) in
  let its_plan = f.may "plan" plan and its_method = f.may "proof" (proof version) in
  if not perfect then begin
    if its_estimate = None && its_plan = None then Json.fail value "the key \"plan\" is missing";
    if its_plan <> None && its_method = None then Json.fail value "the key \"proof\" is missing"
  end;
  { its_estimate; its_plan; its_method; its_tail = f.may "tail" (exact_tail version);
    its_claim =
      { claimed_value = f.need "value" exact; lower = gap.need "lower" exact; upper = gap.need "upper" exact;
        value_error = Option.value (f.may "value_error" (version.newer exact)) ~default:(Numbers.to_checker Q.zero);
        worst = f.may "worst" (version.newer worst) } }

let one_of what options value =
  match List.assoc_opt (Json.text value) options with Some found -> found | None -> Json.expected what value

(* It is ignored, but must be what any reader of JSON can skip. *)
let rec check_meta depth (value : Json.t) =
  match value.shape with
  | (List _ | Object _) when depth = 126 -> Json.fail value "\"meta\" is nested more than 126 deep"
  | List items -> List.iter (check_meta (depth + 1)) items
  | Object entries -> List.iter (fun (_, entry) -> check_meta (depth + 1) entry) entries
  | Number text when not (Float.is_finite (float_of_string text)) -> Json.expected "a number that a float holds" value
  | _ -> ()

let read text =
  let root = Json.only (Json.parse ~floats:false text) in
  let f = fields [ "format"; "game"; "profiles"; "deviations"; "perfect"; "players"; "meta" ] root in
  f.or_else () "meta" (check_meta 0);
  let formats = [ ("gapcert-certificate/1", false); ("gapcert-certificate/2", true) ] in
  let is_version_2 = f.need "format" (one_of "the format of a certificate" formats) in
  let newer read value = if is_version_2 then read value else Json.fail value "this is a field of version 2" in
  let version = { newer } in
  let perfect = f.may "perfect" (version.newer flag) = Some true in
  let kind = f.may "deviations" (version.newer (one_of "markov, states, history or swap" kinds)) in
  { is_version_2; game = f.need "game" Json.text; profiles = f.need "profiles" Json.text;
    content =
      { deviations = Option.value kind ~default:Checker.History; is_perfect = perfect;
        proofs = f.need "players" (Json.list (player version ~perfect)) } }
