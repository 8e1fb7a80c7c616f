//! The `c` example knows which identifiers are typedef names. GCC 12 gives the same verdict on each line.

use llk_grammar_examples::c::{C, Scopes};

/// Each follows `typedef int T;`.
const VALID: &str = "
    T a, *b, (c)[2], f(T), g(T x, T (*)(T));
    void f(void) { T * x; T(y); int z = (T)-1 + sizeof(T) + (T){1}; }
    void f(void) { { int T; T = T * 2; } T x; }
    void f(void) { T T = sizeof T; T++; }
    void f(void) { int a = sizeof(T), T, b = T; }
    void f(void) { const T T = 1; int x = T; }
    void f(void) { unsigned T; T = 1; }
    void f(int T) { T = 1; } T x;
    void f(int T); T x;
    void f(T T, int a[T]); T x;
    void f(int (T), T x);
    void f(int (*T)) { T = 0; }
    int (*f(int T))(int x) { T = 1; return 0; }
    int (*f(int x))(int T) { T y; return 0; }
    void f(void (*g)(int T), T x) { T y; }
    int f(a, b) T a; T *b; { T c = a; return c; }
    void f(void) { enum { T }; int x = T; } T y;
    void f(void) { enum { T = (T)1, U = T }; }
    void f(enum { T } x) { x = T; } T y;
    void f(void) { struct { enum { T } e; } s; s.e = T; }
    void f(void) { typedef enum { T } E; E x = T; }
    void f(void) { for (int T = 0; T < 1; T++) T = 2; T x; }
    void f(void) { for (int T;;) if (T) T = 1; T x; }
    void f(void) { if (sizeof(enum { T })) (void)T; else (void)T; T x; }
    void f(void) { if (1) (void)sizeof(enum { T }); else (void)(T)1; }
    void f(void) { do (void)sizeof(enum { T }); while ((T)0); }
    void f(void) { T: goto T; T x; }
    struct T { T T; T : 3; const T : 2; }; struct T s = { .T = 1 }; int *p = &s.T; T x;
    struct s { unsigned T : 3; T x; };
    typedef T U, *V, W(U x); U a; V b; W c;
    int typedef U; int x; void f(void) { U y; x = 1; }
    typedef void F(int x); int x; void f(void) { x = 1; }
    typedef int T; void f(void) { int T; { typedef long T; T x; } T = 1; }
    _Atomic(T) a; _Atomic T b; T * _Atomic c; _Alignas(T) _Alignas(8) char d;
    int x = _Generic(1, T: 1, default: 2);
    int a<:2:> = <% 1, 2 %>;
    void f(void) { if (1) if (0) ; else ; else ; }
";

const INVALID: &str = "
    U x;
    int x = T;
    void f(void) { T = 1; }
    void f(void) { int T; T x; }
    void f(void) { { typedef int U; } U x; }
    void f(void) { int T, x = (T)1; }
    void f(int T) { T x; }
    void f(int T, T x);
    void f(int T); int x = T;
    int (*f(int x))(int T) { T = 1; }
    void f(void) { enum { T }; T x; }
    void f(void) { for (int T;;) { T x; } }
    void f(void) { for (int T;;) ; T = 1; }
    void f(void) { if (sizeof(enum { T })) (void)(T)1; }
    struct s { int T; }; int x = T;
    int f(a, T) { }
    int T x;
    int x { }
    void f(void) { here: }
    void f(void) { here: T x; }
    void f(void) { };
    int a[1] = { };
    int x = 08;
    int x = 0xe+1;
    void f(int a, int b) { a + b = (T)a = 1; }
";

fn parse(line: &str) -> Result<(), llk_grammar::Error> {
    C::translation_unit(
        format!("typedef int T;\n{}", line.trim()).as_bytes(),
        &mut Scopes::default(),
    )
}

#[test]
fn valid_programs() {
    for line in VALID.trim().lines() {
        assert_eq!(parse(line), Ok(()), "{line}");
    }
}

#[test]
fn invalid_programs() {
    for line in INVALID.trim().lines() {
        assert!(parse(line).is_err(), "{line}");
    }
}

#[test]
fn recovery_sees_the_same_scopes() {
    for line in VALID.trim().lines() {
        let text = format!("typedef int T; {line} int last = ;");
        let errors =
            C::translation_unit_parser(text.as_bytes(), &mut Scopes::default()).recover().errors;
        let places: Vec<usize> = errors.iter().map(|error| error.span().start).collect();
        assert_eq!(places, [text.len() - 1], "{line}");
    }
}

#[test]
fn messages() {
    let message = |line| parse(line).unwrap_err().to_string();
    assert_eq!(message("int x = T;"), "2:9: this is a typedef name, and no type can stand here");
    assert_eq!(message("int x = 1 +;"), "2:12: expected an expression, found `;`");
    assert_eq!(
        message("#include <a.h>"),
        "2:1: this is for the preprocessor: run the file through `cc -E` first"
    );
}
