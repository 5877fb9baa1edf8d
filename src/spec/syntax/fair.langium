// Every sequence of tokens parses, so that a half-typed line loses no other: each part is optional,
// and what fits nowhere is a Stray. The checks report both. Keys are not keywords: see ../keys.
grammar Fair

entry Spec: (items+=Block | Item | items+=StrayBrace)*;

Block: kind=(KIND | NAME) name=HEAD Body;
Section: name=HEAD? Body;
Setting: key=KEY List?;
Requirement: level=LEVEL measure=Term? bound=Bound? (BY List? | OVERALL)?;
Stray: text=(NAME | QUOTED | NUMERAL | OPERATOR | BY | OVERALL | OTHER | '(' | ')' | '*' | '..' | ',');
StrayBrace infers Stray: text='}';

Value: Comparison | Word ('..' parts+=Term? | ('*' parts+=Term?)+)?;
Bound infers Value: Comparison;
Term infers Value: Word;

// Fragments build no nodes of their own, which is most of what parsing costs.
fragment Body: '{' Item* '}'?;
fragment Item: items+=Setting | items+=Section | items+=Requirement | items+=Stray;
fragment List: (values+=Value | ',' values+=Value?) (',' values+=Value?)*;
fragment Comparison: text=OPERATOR parts+=Term?;
fragment Word: text=(NUMERAL | QUOTED) | text=NAME ('(' List? ')'?)?;

hidden terminal SPACE: /\s+/;
hidden terminal COMMENT: /#[^\r\n]*/;
// A line that opens a block ends the one before it, even if that lacks its closing brace.
terminal KIND:
    /(?=[dmacrt])(?<=(?:^|[\r\n])[ \t]*)(?:data|model|audit|certify|repair|train)(?=[ \t]+(?:[\p{L}\p{N}_](?:\.?[\p{L}\p{M}\p{N}_-])*|"(?:""|[^"\r\n])*")[ \t]*\{)/u;
terminal KEY: /(?:[\p{L}\p{N}_](?:\.?[\p{L}\p{M}\p{N}_-])*|"(?:""|[^"\r\n])*")[ \t]*:/u;
terminal HEAD: /(?:[\p{L}\p{N}_](?:\.?[\p{L}\p{M}\p{N}_-])*|"(?:""|[^"\r\n])*")(?=(?:\s|#[^\r\n]*[\r\n])*\{)/u;
terminal LEVEL: /(?:require|warn)(?!\.?[\p{L}\p{M}\p{N}_-])/u;
terminal BY: /by(?!\.?[\p{L}\p{M}\p{N}_-])/u;
terminal OVERALL: /overall(?!\.?[\p{L}\p{M}\p{N}_-])/u;
// With whatever is attached: 5%, 10s, and codes such as 25-34.
terminal NUMERAL: /[+-]?\.?\d(?:[eE]\+\d|\.?[\p{L}\p{M}\p{N}_-])*%?/u;
terminal NAME: /[\p{L}_](?:\.?[\p{L}\p{M}\p{N}_-])*/u;
terminal QUOTED: /"(?:""|[^"\r\n])*"?/u;
terminal OPERATOR: /[<>!]=|=[<>=]?|[<>≥≤]/u;
terminal OTHER: /[^\s{}]/u;
