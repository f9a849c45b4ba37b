(* What the program says of a verdict. *)

let rule_name : Checker.rule_name -> string = function
  | RuleHeader -> "header" | RuleQuestion -> "question" | RuleTail -> "tail" | RuleEnding -> "ending"
  | RuleResidual -> "residual" | RuleRange -> "range" | RulePlan -> "plan" | RuleMarkov -> "markov"
  | RuleKnown -> "known" | RuleSuccessor -> "successor" | RuleCycle -> "cycle" | RuleExpand -> "expand"
  | RulePoints -> "points" | RuleMix -> "mix" | RuleGrid -> "grid" | RuleBranches -> "branches"
  | RulePairs -> "pairs" | RulePerfect -> "perfect" | RuleClaim -> "claim"

let question (kind, perfect) =
  let name = fst (List.find (fun (_, known) -> known = kind) Certificate_file.kinds) in
  Printf.sprintf "%s deviations from %s" name (if perfect then "every step and state" else "the start")

let longest_fraction = 24
let shown_digits = 12

(* A short fraction as it is. A long one is rounded in the direction that keeps the statement true. *)
let number round (q : Checker.q) =
  let q = Numbers.of_checker q in
  if String.length (Q.to_string q) <= longest_fraction then Q.to_string q
  else
    let digits n = String.length (Z.to_string (Z.abs n)) in
    let places = max 1 (shown_digits + digits (Q.den q) - digits (Q.num q)) in
    let scaled = round (Z.mul (Q.num q) (Z.pow (Z.of_int 10) places)) (Q.den q) in
    let text = Z.to_string (Z.abs scaled) in
    let text = String.make (max 0 (places + 1 - String.length text)) '0' ^ text in
    let point = String.length text - places in
    let sign = if Z.sign scaled < 0 then "-" else "" in
    Printf.sprintf "%s%s.%s" sign (String.sub text 0 point) (String.sub text point places)

let player (game : Game_file.t) name (proof : Checker.player_proof) =
  let claim = proof.its_claim in
  let value = Numbers.of_checker claim.claimed_value and error = Numbers.of_checker claim.value_error in
  let low = number Z.fdiv (Numbers.to_checker (Q.sub value error)) in
  let high = number Z.cdiv (Numbers.to_checker (Q.add value error)) in
  let start (step, state) =
    let step = Z.to_int step in
    let names = game.names.(Game_file.layer game step).order in
    Printf.sprintf " from step %d, state %s" (step + 1) (Json.quoted names.(Z.to_int state))
  in
  Printf.sprintf "%s: the value is %s; no deviation gains more than %s; some deviation gains at least %s%s"
    (Json.quoted name)
    (if low = high then low else Printf.sprintf "from %s to %s" low high)
    (number Z.cdiv claim.upper) (number Z.fdiv claim.lower) (Option.fold ~none:"" ~some:start claim.worst)

(* The tightest claims that the proofs support, as JSON. *)
let tightest (game : Game_file.t) (found : Checker.shown list) =
  let bounds (shown : Checker.shown) =
    let lower = List.fold_left Q.max Q.minus_inf (List.map Numbers.of_checker shown.gap_from_below) in
    let cost sign = Q.mul sign (Numbers.of_checker (shown.cost_bound (Numbers.to_checker sign))) in
    let error = Q.div_2exp (Q.sub (cost Q.minus_one) (cost Q.one)) 1 in
    let middle = Q.add (cost Q.one) error in
    Printf.sprintf {|{"value": "%s", "value_error": "%s", "gap": {"lower": "%s", "upper": "%s"}}|}
      (Q.to_string (if game.rewards then Q.neg middle else middle))
      (Q.to_string error) (Q.to_string lower) (Q.to_string (Numbers.of_checker shown.gap_from_above))
  in
  "[" ^ String.concat ", " (List.map bounds found) ^ "]"
