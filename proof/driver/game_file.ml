(* Reads gapcert-game/1. *)

type distribution = (int * Q.t) list

type state = {
  counts : int list;
  costs : Q.t Checker.table list;
  next : distribution Checker.table;
}

type names = { order : string array; numbers : (string, int) Hashtbl.t }

type t = {
  players : string list;
  rewards : bool;
  stationary : bool;
  horizon : int option;
  discount : Q.t;
  initial : distribution;
  names : names array;
  layers : state array array;
}

let longest_horizon = 1_000_000
let most_actions = 1_000_000
let most_players = 64
let layer game step = if game.stationary then 0 else step
let fields keys = Json.fields ("meta" :: keys)
let state_fields = fields [ "name"; "costs"; "rewards"; "next"; "actions" ]

let check_format known (value : Json.t option) =
  Option.iter
    (fun value -> if not (List.mem (Json.text value) known) then Json.expected (Json.quoted (List.hd known)) value)
    value

(* A list of equal cells is one cell, so that a table's depth is the least that settles it. *)
let split = function
  | (Checker.Cell _ as first) :: rest when List.for_all (( = ) first) rest -> first
  | parts -> Checker.Split parts

let rec table leaf counts (value : Json.t) =
  match (counts, value.shape) with
  | count :: rest, List _ -> split (Json.map (table leaf rest) (Json.exactly count "entries, one per action" value))
  | _ -> Checker.Cell (leaf value)

let actions (value : Json.t) =
  match value.shape with
  | List (_ :: _) -> List.length (Json.list Json.text value)
  | _ -> Numbers.count ~most:most_actions "a count of actions" value

let names layer =
  let numbers = Hashtbl.create 16 in
  let add state =
    let name = Json.text (Json.required state (state_fields state) "name") in
    if Hashtbl.mem numbers name then Json.fail state "two states are named %s" (Json.quoted name);
    Hashtbl.add numbers name (Hashtbl.length numbers);
    name
  in
  let order = Array.of_list (Json.list add layer) in
  if order = [||] then Json.expected "at least one state" layer;
  { order; numbers }

let number names place name =
  match Hashtbl.find_opt names.numbers name with
  | Some number -> number
  | None -> Json.fail place "unknown state %s" (Json.quoted name)

(* The states of positive chance, in order. *)
let distribution reading names (value : Json.t) =
  match value.shape with
  | Null -> []
  | Text name -> [ (number names value name, Q.one) ]
  | Object entries ->
      let states = Json.map (fun (name, _) -> number names value name) entries in
      if List.compare_lengths (List.sort_uniq compare states) states < 0 then Json.fail value "a state is given twice";
      let chances = Numbers.repair reading value (Json.map (fun (_, chance) -> Numbers.read chance) entries) in
      List.sort compare (List.filter (fun (_, chance) -> Q.sign chance > 0) (List.combine states chances))
  | _ -> Json.expected "a state's name, {name: probability} or null" value

let state reading ~rewards usual following value =
  let field = state_fields value and players = List.length usual in
  if field (if rewards then "costs" else "rewards") <> None then
    Json.fail value "a game uses either \"costs\" or \"rewards\" throughout";
  let counts =
    match field "actions" with
    | Some own -> List.map actions (Json.exactly players "action sets, one per player" own)
    | None -> usual
  in
  let tables = Json.required value field (if rewards then "rewards" else "costs") in
  let cost leaf = if rewards then Q.neg (Numbers.read leaf) else Numbers.read leaf in
  let costs = List.map (table cost counts) (Json.exactly players "tables, one per player" tables) in
  let next = Option.fold ~none:(Checker.Cell []) ~some:(table (distribution reading following) counts) (field "next") in
  { counts; costs; next }

let player position value =
  let field = fields [ "name"; "actions" ] value in
  ( Option.fold ~none:(Printf.sprintf "player %d" (position + 1)) ~some:Json.text (field "name"),
    actions (Json.required value field "actions") )

let read reading text =
  let values = Json.parse ~floats:true text in
  let root = List.hd values in
  if not (Json.has "players" root) then Json.fail root "expected a game, which has \"players\"; it is the first file";
  let field = fields [ "format"; "name"; "players"; "layers"; "states"; "horizon"; "discount"; "initial" ] root in
  ignore (Json.only values);
  check_format [ "gapcert-game/1" ] (field "format");
  Option.iter (fun name -> ignore (Json.text name)) (field "name");
  let players, usual = List.split (List.mapi player (Json.items (Json.required root field "players"))) in
  if players = [] || List.length players > most_players then
    Json.fail root "expected from 1 to %d players" most_players;
  let listed, horizon =
    match (field "layers", field "states", field "horizon") with
    | Some { shape = List (_ :: _ as layers); _ }, None, None -> (layers, Some (List.length layers))
    | None, Some states, Some { shape = Text "infinite"; _ } -> ([ states ], None)
    | None, Some states, Some steps -> ([ states ], Some (Numbers.count ~most:longest_horizon "a horizon" steps))
    | _ -> Json.fail root "a game needs either \"layers\", or \"states\" and \"horizon\""
  in
  let listed = Array.of_list listed and stationary = field "states" <> None in
  let names = Array.map names listed in
  let rewards = Json.has "rewards" (List.hd (Json.items listed.(0))) in
  let following step =
    if stationary then names.(0)
    else if step + 1 < Array.length names then names.(step + 1)
    else { order = [||]; numbers = Hashtbl.create 0 }
  in
  let layer step states = Array.of_list (Json.list (state reading ~rewards usual (following step)) states) in
  let discount value =
    let discount = Numbers.read value in
    if Q.sign discount > 0 && Q.leq discount Q.one then discount else Json.expected "a discount in (0, 1]" value
  in
  let initial (value : Json.t) =
    if value.shape = Null then Json.expected "an initial state" value else distribution reading names.(0) value
  in
  { players; rewards; stationary; horizon; names; layers = Array.mapi layer listed;
    discount = Option.fold ~none:Q.one ~some:discount (field "discount");
    initial = Option.fold ~none:[ (0, Q.one) ] ~some:initial (field "initial") }

let rec map_table f = function
  | Checker.Cell entry -> Checker.Cell (f entry)
  | Split parts -> Split (Json.map (map_table f) parts)

let to_checker game : Checker.game =
  let distribution = Json.map (fun (state, chance) -> (Z.of_int state, Numbers.to_checker chance)) in
  let state state : Checker.state =
    { actions = List.map Z.of_int state.counts; costs = List.map (map_table Numbers.to_checker) state.costs;
      next = map_table distribution state.next }
  in
  let layers = Array.map (Array.map state) game.layers in
  let states step = Option.value (Numbers.find layers step) ~default:[||] in
  let nowhere : Checker.state = { actions = []; costs = []; next = Cell [] } in
  { players = Z.of_int (List.length game.players); horizon = Option.map Z.of_int game.horizon;
    discount = Numbers.to_checker game.discount; initial = distribution game.initial; in_rewards = game.rewards;
    stationary = game.stationary; layer_size = (fun step -> Z.of_int (Array.length (states step)));
    layer_state = (fun step s -> Option.value (Numbers.find (states step) s) ~default:nowhere) }
