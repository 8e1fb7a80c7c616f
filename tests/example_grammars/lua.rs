//! The Lua grammar. Every verdict here is also that of `luac5.4 -p`.

use llk_grammar_examples::lua::{Exp, Field, Lua, Stat};

#[track_caller]
fn accepts(source: &str) {
    assert_eq!(Lua::chunk(source.as_bytes()).err(), None, "{source}");
}

#[track_caller]
fn rejects(source: &str) {
    assert!(Lua::chunk(source.as_bytes()).is_err(), "{source}");
}

fn stats(source: &str) -> Vec<Stat<'_>> {
    Lua::chunk(source.as_bytes()).unwrap().stats
}

/// The expression's tree, with parentheses around each operation.
fn grouped(exp: &str) -> String {
    fn show(exp: &Exp) -> String {
        let text = String::from_utf8_lossy;
        match exp {
            Exp::Binary { left, op, right } => {
                format!("({} {} {})", show(left), text(op), show(right))
            }
            Exp::Unary { op, operand } => format!("({} {})", text(op), show(operand)),
            Exp::Member { table, name } => format!("({}.{})", show(table), text(name)),
            Exp::Index { table, key } => format!("({}[{}])", show(table), show(key)),
            Exp::Call { function, args } => format!("({}/{})", show(function), args.len()),
            Exp::MethodCall { object, name, args } => {
                format!("({}:{}/{})", show(object), text(name), args.len())
            }
            Exp::Name { name: word } | Exp::Numeral { text: word } | Exp::String { text: word } => {
                text(word).into()
            }
            other => format!("{other:?}"),
        }
    }
    show(&Lua::chunk(format!("return {exp}").as_bytes()).unwrap().retstat.unwrap()[0])
}

#[test]
fn operators_bind_as_the_manual_says() {
    assert_eq!(grouped("a or b and c < d | e ~ f & g"), "(a or (b and (c < (d | (e ~ (f & g))))))");
    assert_eq!(grouped("a << b .. c .. d + e // f"), "(a << (b .. (c .. (d + (e // f)))))");
    assert_eq!(grouped("a - b - c"), "((a - b) - c)");
    assert_eq!(grouped("-a ^ -b ^ c"), "(- (a ^ (- (b ^ c))))");
    assert_eq!(grouped("not a == #b"), "((not a) == (# b))");
}

#[test]
fn suffixes_apply_from_the_left() {
    assert_eq!(grouped("a.b[1](2, 3):c'x'{}"), "(((((a.b)[1])/2):c/1)/1)");
    assert!(matches!(stats("a = f\n(g)()")[..], [Stat::Assign { .. }]));
    assert!(matches!(
        stats("a = f;(g)()")[..],
        [Stat::Assign { .. }, Stat::Empty, Stat::Call { .. }]
    ));
}

#[test]
fn numerals() {
    for numeral in "3 3. .5 3.14 1e5 1E+5 3.e-2 0xff 0XA 0x.8 0xA. 0x1p4 0xA.8P-1 0x1e".split(' ') {
        accepts(&format!("x = {numeral}"));
        assert_eq!(grouped(numeral), numeral);
    }
    for numeral in "3x 1e 1e+ 0x 0x. 0xg 0x1p 1..2 1.2.3 1_000 1f".split(' ') {
        rejects(&format!("x = {numeral}"));
    }
    assert_eq!(grouped("0x1e+1"), "(0x1e + 1)");
    rejects("x = 3y = 4");
}

#[test]
fn escapes() {
    let simple = r#"\a \b \f \n \r \t \v \\ \" \' \x4a \0 \65 \255 \2555 \u{0} \u{7FFFFFFF} \\999"#;
    for escape in simple.split(' ').chain(["\\\n", "\\\r\n", "\\\n\r", "\\z \n\n\t"]) {
        accepts(&format!("x = \"{escape}\" .. '{escape}'"));
    }
    for escape in
        r"\q \x4 \xg0 \256 \u41 \u{} \u{41 \u{80000000} \".split(' ').chain(["\n", "\\\n\n"])
    {
        rejects(&format!("x = '{escape}'"));
    }
    assert!(Lua::chunk(b"x = '\xe9\xff' -- \x80").is_ok());
}

#[test]
fn long_brackets() {
    assert_eq!(grouped("[==[a]]\n]=]]==] .. [[]]"), "([==[a]]\n]=]]==] .. [[]])");
    assert_eq!(stats("--[=[ ]]\n]=] f() --[ g()\n--[=x\nh()").len(), 2);
    accepts("x = t[ [[key]] ]");
    rejects("x = [=[a]]");
    rejects("x = [=a");
    rejects("--[[ never closed");
}

#[test]
fn only_the_first_line_may_begin_with_a_hash() {
    accepts("#!/usr/bin/lua\nf()");
    accepts("\u{feff}#!/usr/bin/lua\nf()");
    accepts("#\nf()");
    accepts("#");
    rejects("\n#!/usr/bin/lua");
    rejects(" #!/usr/bin/lua");
}

#[test]
fn attributes() {
    let [Stat::Local { names, .. }] = &stats("local a <const>, b, c <close> = 1")[..] else {
        panic!()
    };
    let attribs: Vec<_> = names.iter().map(|name| name.attrib).collect();
    assert_eq!(attribs, [Some(&b"const"[..]), None, Some(b"close")]);
    accepts("local const, close");
    rejects("local a <static> = 1");
    rejects("a <const> = 1");
}

#[test]
fn only_variables_are_assigned_and_only_calls_stand_alone() {
    accepts("a, b.c, d[1], f().x, (g).y, ('s'):h()[2] = 1");
    accepts("f() f'' f{} o:m() ;(f)()");
    for source in
        ["f() = 1", "(a) = 1", "a, f() = 1", "f(), a = 1", "a:b = 1", "1 = a", "a", "a.b", "(f())"]
    {
        rejects(source);
    }
}

#[test]
fn table_fields() {
    let block = Lua::chunk(b"return {[1] = 2, a = 3; a, }").unwrap();
    let Some([Exp::Table { fields }]) = block.retstat.as_deref() else { panic!() };
    assert!(matches!(
        fields[..],
        [Field::Keyed { .. }, Field::Named { .. }, Field::Positional { .. }]
    ));
    rejects("x = {,}");
}

#[test]
fn statements() {
    accepts("::top:: while a do break end repeat goto top until b do end");
    accepts("if a then elseif b then else end for i = 1, 2, 3 do end for k, v in f, t do end");
    accepts("function a.b:c(x, ...) return ...; end local function f(...) return end");
    for source in [
        "return 1 f()",
        "function f(..., a) end",
        "function f(a,) end",
        "for i = 1 do end",
        "local end",
    ] {
        rejects(source);
    }
}

#[test]
fn habits_from_other_languages_are_told_what_lua_has() {
    let source = b"if a != b then\n  n += 1\nend";
    let recovered = Lua::chunk_parser(source).recover();
    assert_eq!(
        Vec::from_iter(recovered.errors.iter().map(ToString::to_string)),
        ["1:6: Lua has no `!=`: write `~=`", "2:5: Lua has no `+=`: write `x = x + y`"]
    );
    assert_eq!(recovered.value, Lua::chunk_parser(b"if a != b then n = 1 end").recover().value);
    assert!(recovered.value.is_some());
}
