(* gapcert-verified: reads three files, and runs the checker that Coq has proved sound. *)

let usage =
  "usage: gapcert-verified GAME PROFILES CERT [--epsilon E] [--first N] [--tightest]\n\
  \                        [--strict] [--sum-tolerance X] [--fill-missing] [--redraw]\n\
  \                        [--deviations markov|states|history|swap] [--perfect]\n\
   The files are JSON. `gapcert convert` makes that from the other formats.\n\
   exit codes: 0 valid, 1 invalid or the gap exceeds E, 2 bad input or another question, 3 valid but E is not settled"

(* An exit code, and the last thing to say. *)
exception Done of int * string

let finish code format = Printf.ksprintf (fun text -> raise (Done (code, text))) format

type options = {
  paths : string list;
  epsilon : Q.t option;
  first : int option;
  deviations : Checker.kind option;
  perfect : bool;
  redraw : bool;
  tightest : bool;
}

let reading : Numbers.reading =
  { strict = false; tolerance = Q.of_ints 1 1_000_000; fill_missing = false; repaired = 0; filled = 0 }

let rec parse options words =
  let argument flag what read rest =
    match Option.bind (List.nth_opt rest 0) read with
    | Some found -> (found, List.tl rest)
    | None -> finish 2 "%s: expected %s" flag what
  in
  match words with
  | [] -> { options with paths = List.rev options.paths }
  | ("--help" | "-h") :: _ -> finish 0 "%s" usage
  | "--strict" :: rest -> reading.strict <- true; parse options rest
  | "--fill-missing" :: rest -> reading.fill_missing <- true; parse options rest
  | "--redraw" :: rest -> parse { options with redraw = true } rest
  | "--perfect" :: rest -> parse { options with perfect = true } rest
  | "--tightest" :: rest -> parse { options with tightest = true } rest
  | ("--sum-tolerance" as flag) :: rest ->
      let tolerance, rest = argument flag "a number" Numbers.parse rest in
      reading.tolerance <- tolerance;
      parse options rest
  | ("--epsilon" as flag) :: rest ->
      let epsilon, rest = argument flag "a number" Numbers.parse rest in
      parse { options with epsilon = Some epsilon } rest
  | ("--first" as flag) :: rest ->
      let count text = if Numbers.is_digits text then int_of_string_opt text else None in
      let first, rest = argument flag "a whole number" count rest in
      parse { options with first = Some first } rest
  | ("--deviations" as flag) :: rest ->
      let known word = List.assoc_opt word Certificate_file.kinds in
      let kind, rest = argument flag "markov, states, history or swap" known rest in
      parse { options with deviations = Some kind } rest
  | flag :: _ when String.starts_with ~prefix:"--" flag -> finish 2 "unknown flag %s\n%s" (Json.quoted flag) usage
  | path :: rest -> parse { options with paths = path :: options.paths } rest

(* Splits `--flag=value`, and refuses a flag that is given twice. *)
let words arguments =
  let is_flag = String.starts_with ~prefix:"--" in
  let split word =
    match Numbers.cut '=' word with Some (flag, value) when is_flag word -> [ flag; value ] | _ -> [ word ]
  in
  let words = List.concat_map split arguments in
  let once flag =
    if List.length (List.filter (( = ) flag) words) > 1 then finish 2 "%s is given twice" (Json.quoted flag)
  in
  List.iter once (List.filter is_flag words);
  words

(* A pipe has no length, so the file is read in pieces. *)
let contents path =
  let channel = open_in_bin path and buffer = Buffer.create 65536 in
  (try while true do Buffer.add_channel buffer channel 65536 done with End_of_file -> close_in channel);
  Buffer.contents buffer

let load path read =
  try read (contents path) with
  | Sys_error cause -> finish 2 "cannot read %s: %s" (Json.quoted path) cause
  | Json.Bad (line, cause) -> finish 2 "%s, line %d: %s" (Json.quoted path) line cause

let load_list options game path =
  let all = load path (List_file.read reading game) in
  let count = Option.value options.first ~default:(List.length all) in
  if count > List.length all then finish 2 "%s: expected at least %d profiles" (Json.quoted path) count;
  let profiles = List.filteri (fun position _ -> position < count) all in
  if List.for_all (fun (profile : List_file.profile) -> Q.sign profile.weight = 0) profiles then
    finish 2 "%s: expected a profile of positive weight" (Json.quoted path);
  if options.redraw then List_file.redraw game profiles else profiles

(* The part of the rule `header` that no proof rests on. *)
let check_header game profiles (certificate : Certificate_file.t) =
  let compare what claimed found =
    if claimed <> found then
      finish 1 "invalid: rule `header`: the certificate is for another %s than this one, %s" what found
  in
  compare "game" certificate.game (Fingerprint.of_game ~in_parts:certificate.is_version_2 game);
  compare "list" certificate.profiles (Fingerprint.of_list game profiles);
  if (not certificate.is_version_2) && List.exists List_file.is_correlated profiles then
    finish 1 "invalid: rule `header`: correlated play needs a certificate of version 2"

let settle epsilon (proofs : Checker.player_proof list) =
  let claims = List.map (fun (proof : Checker.player_proof) -> proof.its_claim) proofs in
  let exceeds bound = List.exists (fun claim -> Q.gt (Numbers.of_checker (bound claim)) epsilon) claims in
  let text = Q.to_string epsilon in
  if exceeds (fun claim -> claim.lower) then finish 1 "refuted: the gap exceeds %s" text
  else if exceeds (fun claim -> claim.upper) then finish 3 "undecided: the bounds do not settle %s" text
  else finish 0 "certified: the gap is at most %s" text

let run options game_path list_path path =
  let game = load game_path (Game_file.read reading) in
  let profiles = load_list options game list_path in
  let certificate = load path Certificate_file.read in
  let content = certificate.content in
  let question = (content.deviations, content.is_perfect) in
  let asked = (Option.value options.deviations ~default:Checker.History, options.perfect) in
  if (options.epsilon <> None || options.deviations <> None || options.perfect) && asked <> question then
    finish 2 "%s is about %s, not %s; give --deviations and --perfect as certify had them" (Json.quoted path)
      (Report.question question) (Report.question asked);
  check_header game profiles certificate;
  match Checker.check (Game_file.to_checker game) (List_file.to_checker game profiles) content with
  | Invalid (player, rule) ->
      let name i = Printf.sprintf "player %s, " (Json.quoted (List.nth game.players (Z.to_int i))) in
      finish 1 "invalid: %srule `%s`" (Option.fold ~none:"" ~some:name player) (Report.rule_name rule)
  | Valid found when options.tightest -> finish 0 "%s" (Report.tightest game found)
  | Valid _ ->
      let horizon = Option.fold ~none:"infinite" ~some:string_of_int game.horizon in
      let read =
        Printf.sprintf "valid: players %d, horizon %s, profiles %d%s, repaired rows %d, filled rows %d\nproved, of %s:"
          (List.length game.players) horizon (List.length profiles)
          (if options.redraw then " (the list, redrawn at every step)" else "")
          reading.repaired reading.filled (Report.question question)
      in
      let statement = String.concat "\n" (read :: List.map2 (Report.player game) game.players content.proofs) in
      (match options.epsilon with
      | None -> finish 0 "%s" statement
      | Some epsilon -> print_endline statement; settle epsilon content.proofs)

let () =
  Gc.set { (Gc.get ()) with minor_heap_size = 1 lsl 20; space_overhead = 200 };
  let none =
    { paths = []; epsilon = None; first = None; deviations = None; perfect = false; redraw = false; tightest = false }
  in
  let code, text =
    try
      match parse none (words (List.tl (Array.to_list Sys.argv))) with
      | { tightest = true; epsilon = Some _; _ } -> finish 2 "--tightest gives no verdict on --epsilon"
      | { paths = [ game; profiles; certificate ]; _ } as options -> run options game profiles certificate
      | _ -> finish 2 "expected three files\n%s" usage
    with
    | Done (code, text) -> (code, text)
    | Stack_overflow -> (2, "the stack is too small for these files, so there is no verdict; try `ulimit -s unlimited`")
    | Out_of_memory -> (2, "the memory is too small for these files, so there is no verdict")
    | Sys_error cause -> (2, cause)
  in
  match if code = 2 then prerr_endline ("error: " ^ text) else print_endline text with
  | () -> exit code
  | exception Sys_error _ -> close_out_noerr stdout; close_out_noerr stderr; exit 2
