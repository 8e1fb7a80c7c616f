//! A few words of English, in which a phrase such as "with the telescope" can belong to several things.

use llk_grammar::grammar;

grammar! {
    /// A sentence to its structure, in brackets: `[S [NP I] [VP saw [NP the man]]]`.
    #[general]
    #[ignore_case]
    #[allow(grammar::ambiguous)]
    pub grammar English<k = 1>;

    skip r"\s+";
    #[reject = "this word is not in the vocabulary"]
    token UNKNOWN = "[A-Za-z]+";

    pub sentence -> String = subject:noun_phrase predicate:verb_phrase "."? => { format!("[S {subject} {predicate}]") };

    noun_phrase -> String
        = pronoun:pronoun => { format!("[NP {pronoun}]") }
        | determiner:determiner noun:noun => { format!("[NP {determiner} {noun}]") }
        | head:noun_phrase place:prepositional_phrase => { format!("[NP {head} {place}]") };
    verb_phrase -> String
        = verb:verb => { format!("[VP {verb}]") }
        | verb:verb object:noun_phrase => { format!("[VP {verb} {object}]") }
        | saw:"saw" object:noun_phrase deed:verb_phrase => { format!("[VP {saw} {object} {deed}]") }
        | head:verb_phrase place:prepositional_phrase => { format!("[VP {head} {place}]") };
    prepositional_phrase -> String = preposition:preposition object:noun_phrase => { format!("[PP {preposition} {object}]") };

    pronoun -> &'input str = "I" | "you" | "she" | "her" | "we";
    determiner -> &'input str = "a" | "an" | "the" | "my" | "her";
    noun -> &'input str = "man" | "woman" | "dog" | "duck" | "elephant" | "hill" | "park" | "pyjamas" | "saw" | "telescope";
    verb -> &'input str = "saw" | "shot" | "walked" | "duck";
    preposition -> &'input str = "in" | "on" | "with" | "near";
}
