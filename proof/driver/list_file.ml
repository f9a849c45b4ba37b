(* Reads a list of profiles, and redraws one: docs/formats.md and docs/questions.md. *)

type rows = Q.t list list

(* A joint table has the last player's action varying fastest. *)
type play = Rows of rows | Mixture of (Q.t * rows) list | Joint of Q.t list

(* Without a tail rule, play after the layers is uniform. *)
type profile = { weight : Q.t; layers : play array array; tail : play array option }

let most_joint_actions = 1 lsl 24
let uniform count = List.init count (fun _ -> Q.of_ints 1 count)
let uniform_rows (state : Game_file.state) = Rows (List.map uniform state.counts)

let is_nothing (value : Json.t) =
  match value.shape with
  | Null | Number "NaN" -> true
  | Text text -> String.lowercase_ascii text = "nan"
  | _ -> false

(* A row or a table, of at most this depth, that has no number. *)
let rec is_missing depth (value : Json.t) =
  match value.shape with
  | List items when depth > 0 -> List.for_all (is_missing (depth - 1)) items
  | _ -> is_nothing value

(* [entries] is [None] if the row is missing. *)
let row (reading : Numbers.reading) place count entries =
  match entries with
  | Some entries when List.exists (fun entry -> Q.sign entry <> 0) entries -> Numbers.repair reading place entries
  | _ when reading.fill_missing -> reading.filled <- reading.filled + 1; uniform count
  | None when count = 1 -> uniform count
  | _ -> Json.fail place "expected a distribution over %d actions, but the row is missing or all zeros" count

let rows reading counts (value : Json.t) =
  let own count entry =
    let numbers () = Json.map Numbers.read (Json.exactly count "probabilities" entry) in
    row reading entry count (if is_missing 1 entry then None else Some (numbers ()))
  in
  match value.shape with
  | List _ -> List.map2 own counts (Json.exactly (List.length counts) "rows, one per player" value)
  | _ when is_nothing value -> List.map (fun count -> own count value) counts
  | _ -> Json.expected "rows, one per player" value

let joint_actions (place : Json.t) counts =
  let grow size count =
    if size * count > most_joint_actions then Json.fail place "a joint table has more than 2^24 entries";
    size * count
  in
  List.fold_left grow 1 counts

let rec joint_entries counts (value : Json.t) =
  match (counts, value.shape) with
  | count :: rest, List _ -> List.concat_map (joint_entries rest) (Json.exactly count "entries, one per action" value)
  | _ -> let entry = Numbers.read value in List.init (joint_actions value counts) (fun _ -> entry)

(* Parts of weight 0 are dropped, equal parts are merged into the first, and weights sum to 1. *)
let blend parts =
  let total = Numbers.sum (List.rev_map fst parts) and weights = Hashtbl.create 16 and order = ref [] in
  let add (weight, rows) =
    if not (Hashtbl.mem weights rows) then order := rows :: !order;
    Hashtbl.replace weights rows (Q.add weight (Option.value (Hashtbl.find_opt weights rows) ~default:Q.zero))
  in
  List.iter add (List.filter (fun (weight, _) -> Q.sign weight > 0) parts);
  match !order with
  | [ rows ] -> Rows rows
  | order -> Mixture (List.rev_map (fun rows -> (Q.div (Hashtbl.find weights rows) total, rows)) order)

let weight = function
  | None -> Q.one
  | Some value ->
      let weight = Numbers.read value in
      if Q.sign weight < 0 then Json.expected "a weight of at least 0" value else weight

let play (reading : Numbers.reading) (state : Game_file.state) value =
  let counts = state.counts in
  if not (Json.has "joint" value || Json.has "mixture" value) then Rows (rows reading counts value)
  else
    let field = Game_file.fields [ "joint"; "mixture" ] value in
    match (field "joint", field "mixture") with
    | Some table, None ->
        let size = joint_actions table counts and filled = reading.filled in
        let entries = if is_missing (List.length counts) table then None else Some (joint_entries counts table) in
        let chances = row reading table size entries in
        if entries = None || reading.filled > filled then uniform_rows state else Joint chances
    | None, Some listed ->
        let part value =
          let field = Game_file.fields [ "weight"; "rows" ] value in
          (weight (field "weight"), rows reading counts (Json.required value field "rows"))
        in
        let mixture = blend (Json.list part listed) in
        if mixture = Mixture [] then Json.fail listed "expected a part of positive weight" else mixture
    | _ -> Json.fail value "expected either \"joint\" or \"mixture\", found both"

let rule reading (game : Game_file.t) step (value : Json.t) =
  let layer = Game_file.layer game step in
  let states = game.layers.(layer) in
  let entries =
    match value.shape with
    | Object named ->
        let found = Array.make (Array.length states) None in
        let add (name, entry) =
          let state = Game_file.number game.names.(layer) entry name in
          if found.(state) <> None then Json.fail entry "the state %s is given twice" (Json.quoted name);
          found.(state) <- Some entry
        in
        List.iter add named;
        Array.map (Option.value ~default:{ value with shape = Null }) found
    | _ -> Array.of_list (Json.exactly (Array.length states) "entries, one per state" value)
  in
  Array.map2 (play reading) states entries

let profile reading (game : Game_file.t) value =
  let field = Game_file.fields [ "weight"; "layers"; "tail" ] value in
  let listed = Array.of_list (Option.fold ~none:[] ~some:Json.items (field "layers")) in
  let most = Option.value game.horizon ~default:Game_file.longest_horizon in
  if Array.length listed > most then Json.fail value "expected at most %d layers, one per step" most;
  let tail =
    match field "tail" with
    | None when game.horizon = Some (Array.length listed) -> None
    | None -> Json.fail value "the layers end before the game does, so the profile needs a \"tail\""
    | Some { shape = Text "uniform"; _ } -> None
    | Some tail when game.stationary -> Some (rule reading game 0 tail)
    | Some tail -> Json.expected "the tail \"uniform\", since the game is layered" tail
  in
  { weight = weight (field "weight"); layers = Array.mapi (rule reading game) listed; tail }

let read reading game text =
  let values = Json.parse ~floats:true text in
  let root = List.hd values in
  Json.map (profile reading game)
    (match root.shape with
    | List _ -> Json.items (Json.only values)
    | _ when Json.has "profiles" root || Json.has "format" root ->
        let field = Game_file.fields [ "format"; "name"; "profiles" ] (Json.only values) in
        Game_file.check_format [ "gapcert-profiles/1"; "gapcert-profiles/2" ] (field "format");
        Json.items (Json.required root field "profiles")
    | _ -> values)

let rules profile = Array.to_list profile.layers @ Option.to_list profile.tail
let is_correlated profile = List.exists (Array.exists (function Rows _ -> false | _ -> true)) (rules profile)
let rule_at profile step = if step < Array.length profile.layers then Some profile.layers.(step) else profile.tail

(* One profile that draws its index afresh at every step. *)
let redraw (game : Game_file.t) profiles =
  let played = List.filter (fun profile -> Q.sign profile.weight > 0) profiles in
  let total = Numbers.sum (List.rev_map (fun profile -> profile.weight) played) in
  let parts = function Rows rows -> [ (Q.one, rows) ] | Mixture parts -> parts | Joint _ -> [] in
  let times weight = Json.map (Q.mul weight) in
  let add_all = function [] -> [] | first :: rest -> List.fold_left (List.map2 Q.add) first rest in
  let product rows = List.fold_left (fun table row -> List.concat_map (fun p -> times p row) table) [ Q.one ] rows in
  let table = function
    | Joint chances -> chances
    | play -> add_all (Json.map (fun (weight, rows) -> times weight (product rows)) (parts play))
  in
  let mixed step s state =
    let own profile = match rule_at profile step with Some rule -> rule.(s) | None -> uniform_rows state in
    let plays = Json.map (fun profile -> (Q.div profile.weight total, own profile)) played in
    if List.exists (function _, Joint _ -> true | _ -> false) plays then
      Joint (add_all (Json.map (fun (weight, play) -> times weight (table play)) plays))
    else blend (List.concat_map (fun (w, play) -> Json.map (fun (v, rows) -> (Q.mul w v, rows)) (parts play)) plays)
  in
  let rule step = Array.mapi (mixed step) game.layers.(Game_file.layer game step) in
  let listed = List.fold_left (fun most profile -> max most (Array.length profile.layers)) 0 played in
  let has_tail = game.horizon <> Some listed && List.exists (fun profile -> profile.tail <> None) played in
  [ { weight = Q.one; layers = Array.init listed rule; tail = (if has_tail then Some (rule listed) else None) } ]

let play_to_checker (state : Game_file.state) play : Checker.play =
  let rows = List.map (Json.map Numbers.to_checker) in
  match play with
  | Rows own -> Rows (rows own)
  | Mixture parts -> Mixture (Json.map (fun (weight, own) -> (Numbers.to_checker weight, rows own)) parts)
  | Joint chances ->
      let chances = Array.of_list chances in
      let rec table position = function
        | [] -> Checker.Cell (Numbers.to_checker chances.(position))
        | count :: rest -> Game_file.split (List.init count (fun action -> table ((position * count) + action) rest))
      in
      Joint (table 0 state.counts)

let to_checker (game : Game_file.t) profiles : Checker.profile list =
  let convert step = Array.map2 play_to_checker game.layers.(Game_file.layer game step) in
  let uniform = Array.mapi (fun step states -> lazy (convert step (Array.map uniform_rows states))) game.layers in
  let profile profile : Checker.profile =
    let layers = Array.mapi convert profile.layers and tail = Option.map (convert 0) profile.tail in
    let rule step =
      match (Numbers.find layers step, tail) with
      | Some rule, _ | None, Some rule -> rule
      | None, None ->
          let layer = if game.stationary then Z.zero else step in
          Option.fold ~none:[||] ~some:Lazy.force (Numbers.find uniform layer)
    in
    { weight = Numbers.to_checker profile.weight; listed = Z.of_int (Array.length layers);
      rule = (fun step s -> Option.value (Numbers.find (rule step) s) ~default:(Checker.Rows [])) }
  in
  Json.map profile profiles
