(* Strict JSON, with each value's line. Numbers stay as they were written. *)

type t = { line : int; shape : shape }

and shape =
  | Null
  | Bool of bool
  | Number of string
  | Text of string
  | List of t list
  | Object of (string * t) list

(* Bad input: a line, or 0 if there is none, and the cause. *)
exception Bad of int * string

let fail value format = Printf.ksprintf (fun cause -> raise (Bad (value.line, cause))) format

(* A name must not pass for a statement. So quotes are escaped, and so are the characters that steer a terminal, end a
   line or turn its direction. In UTF-8, those beyond ASCII are C2 80 to C2 9F, or begin with E2 80 or E2 81. *)
let quoted text =
  let byte at = if 0 <= at && at < String.length text then Char.code text.[at] else 0 in
  let is_c1 at = byte at = 0xc2 && byte (at + 1) < 0xa0 in
  let is_mark at = byte at = 0xe2 && byte (at + 1) land 0xfe = 0x80 in
  let shown at =
    let is_hidden = is_c1 at || is_c1 (at - 1) || is_mark at || is_mark (at - 1) || is_mark (at - 2) in
    if byte at < 0x20 || byte at = 0x7f || is_hidden then Printf.sprintf "\\x%02x" (byte at)
    else if text.[at] = '"' || text.[at] = '\\' then Printf.sprintf "\\%c" text.[at]
    else String.make 1 text.[at]
  in
  "\"" ^ String.concat "" (List.init (String.length text) shown) ^ "\""

let expected what value =
  fail value "expected %s, found %s" what
    (match value.shape with
    | Null -> "null"
    | Bool b -> string_of_bool b
    | Number text | Text text -> quoted (String.sub text 0 (min 40 (String.length text)))
    | List items -> Printf.sprintf "a list of %d" (List.length items)
    | Object _ -> "an object")

let deepest = 128
let is_digit c = '0' <= c && c <= '9'

(* All values of a text, one after another. With [floats], NaN and Infinity count as numbers. *)
let parse ~floats text =
  let at = ref (if String.starts_with ~prefix:"\xef\xbb\xbf" text then 3 else 0) and line = ref 1 in
  let stop cause = raise (Bad (!line, cause)) in
  let peek () = if !at < String.length text then text.[!at] else '\000' in
  let take c = peek () = c && (incr at; true) in
  let word w =
    let n = String.length w in
    !at + n <= String.length text && String.sub text !at n = w && (at := !at + n; true)
  in
  let rec blank () =
    if take '\n' then (incr line; blank ()) else if take ' ' || take '\t' || take '\r' then blank ()
  in
  let need c = blank (); if not (take c) then stop (Printf.sprintf "expected '%c' in the JSON" c) in
  let digits () =
    if not (is_digit (peek ())) then stop "expected a JSON value; `gapcert convert` makes JSON from other formats";
    while is_digit (peek ()) do incr at done
  in
  let number () =
    let start = !at in
    ignore (take '-');
    if not (floats && (word "NaN" || word "Infinity")) then begin
      if not (take '0') then digits ();
      if take '.' then digits ();
      if take 'e' || take 'E' then (ignore (take '+' || take '-'); digits ())
    end;
    String.sub text start (!at - start)
  in
  let code_unit () =
    let hex = if !at + 4 <= String.length text then String.sub text !at 4 else "_" in
    at := !at + 4;
    match int_of_string_opt ("0x" ^ hex) with
    | Some unit when not (String.contains hex '_') -> unit
    | _ -> stop "expected four hexadecimal digits after \\u"
  in
  let escape buffer =
    let c = peek () in
    incr at;
    match (String.index_opt "\"\\/bfnrt" c, c) with
    | Some position, _ -> Buffer.add_char buffer "\"\\/\b\012\n\r\t".[position]
    | None, 'u' ->
        let first = code_unit () in
        let second = if first land 0xfc00 = 0xd800 && word "\\u" then code_unit () else 0 in
        let code =
          if second land 0xfc00 = 0xdc00 then 0x10000 + ((first land 0x3ff) lsl 10) + (second land 0x3ff)
          else first
        in
        if not (Uchar.is_valid code) then stop "found half of a surrogate pair";
        Buffer.add_utf_8_uchar buffer (Uchar.of_int code)
    | _ -> stop "found an escape that JSON does not have"
  in
  (* A character is valid UTF-8 if it decodes to something that encodes to it again. *)
  let long_character buffer =
    let lead = Char.code (peek ()) and start = !at in
    let length = if lead >= 0xf0 then 4 else if lead >= 0xe0 then 3 else 2 in
    let code = ref (lead land (0xff lsr (length + 1))) and again = Buffer.create 4 in
    for _ = 2 to length do incr at; code := (!code lsl 6) lor (Char.code (peek ()) land 0x3f) done;
    if Uchar.is_valid !code then Buffer.add_utf_8_uchar again (Uchar.of_int !code);
    at := start;
    if Buffer.length again = 0 || not (word (Buffer.contents again)) then stop "expected UTF-8 text";
    Buffer.add_buffer buffer again
  in
  let string () =
    let buffer = Buffer.create 16 in
    need '"';
    while not (take '"') do
      if take '\\' then escape buffer
      else if peek () < ' ' then stop "expected the end of a string"
      else if peek () >= '\128' then long_character buffer
      else (Buffer.add_char buffer (peek ()); incr at)
    done;
    Buffer.contents buffer
  in
  let sequence close item =
    let rec more found =
      let found = item () :: found in
      blank ();
      if take ',' then more found else (need close; List.rev found)
    in
    blank ();
    if take close then [] else more []
  in
  let rec value depth =
    blank ();
    if depth >= deepest && (peek () = '[' || peek () = '{') then
      stop (Printf.sprintf "the JSON is nested more than %d deep" deepest);
    let line = !line in
    let entry () = let key = string () in need ':'; (key, value (depth + 1)) in
    let shape =
      if take '[' then List (sequence ']' (fun () -> value (depth + 1)))
      else if take '{' then Object (sequence '}' entry)
      else if peek () = '"' then Text (string ())
      else if word "null" then Null
      else if word "true" then Bool true
      else if word "false" then Bool false
      else Number (number ())
    in
    { line; shape }
  in
  let rec all found =
    let found = value 0 :: found in
    blank ();
    if !at < String.length text then all found else List.rev found
  in
  all []

let only = function
  | [ value ] -> value
  | values -> fail (List.nth values 1) "expected the file to end after one value"

(* In order, and without deep recursion. *)
let map f items = List.rev (List.rev_map f items)
let items value = match value.shape with List items -> items | _ -> expected "a list" value
let list f value = map f (items value)
let text value = match value.shape with Text text -> text | _ -> expected "text in quotes" value

let exactly count what value =
  match value.shape with
  | List items when List.length items = count -> items
  | _ -> expected (Printf.sprintf "a list of %d %s" count what) value

let has key value = match value.shape with Object entries -> List.mem_assoc key entries | _ -> false

(* Looks up an object's keys. An unknown or repeated key is refused. *)
let fields keys value =
  let entries = match value.shape with Object entries -> entries | _ -> expected "an object" value in
  let note seen (key, entry) =
    if not (List.mem key keys) then fail entry "unknown key %s" (quoted key);
    if List.mem key seen then fail entry "the key %s is given twice" (quoted key);
    key :: seen
  in
  ignore (List.fold_left note [] entries);
  fun key -> List.assoc_opt key entries

let required value field key =
  match field key with Some entry -> entry | None -> fail value "the key %s is missing" (quoted key)
