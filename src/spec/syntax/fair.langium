// Every sequence of tokens parses, so that a half-typed line loses no other: each part is optional,
// and what fits nowhere is a Stray. parse.ts reports both. Keys are not keywords; see ../keys.ts.
grammar Fair

entry Spec: (items+=Block | items+=Item | items+=StrayBrace)*;

Block: kind=BlockKind name=Head body=Body;
Body: {infer Body} '{' items+=Item* (closed?='}')?;

Item: Setting | Section | Requirement | Stray;
Setting: key=Key values=List?;
Section: name=Head? body=Body;
Requirement: level=Level measure=Term? bound=Bound? (scope=By by=List? | scope=Overall)?;

List: (values+=Value | commas+=Comma values+=Value?) (commas+=Comma values+=Value?)*;
Value: Bound | Compound;
Bound: op=Operator limit=Term?;
Compound infers Value: Term
    ({infer Range.low=current} '..' high=Term? | {infer Product.parts+=current} (stars+=Star parts+=Term?)+)?;
Term infers Value: {infer Quantity} text=NUMERAL | {infer Text} text=QUOTED
    | {infer Word} text=NAME ({infer Call.callee=current} '(' args=List? (closed?=')')?)?;

Stray: text=(NAME | QUOTED | NUMERAL | OPERATOR | BY | OVERALL | OTHER | '(' | ')' | '*' | '..' | ',');
StrayBrace infers Stray: text='}';

BlockKind infers Token: text=(KIND | NAME);
Head infers Token: text=HEAD;
Key infers Token: text=KEY;
Level infers Token: text=LEVEL;
By infers Token: text=BY;
Overall infers Token: text=OVERALL;
Operator infers Token: text=OPERATOR;
Comma infers Token: text=',';
Star infers Token: text='*';

hidden terminal SPACE: /\s+/;
hidden terminal COMMENT: /#[^\r\n]*/;
// A line that opens a block ends the one before it, even if that lacks its closing brace.
terminal KIND: /(?=[dmacrt])(?<=(?:^|[\r\n])[ \t]*)(?:data|model|audit|certify|repair|train)(?=[ \t]+(?:[\p{L}\p{M}\p{N}_.-]+|"(?:""|[^"\r\n])*")[ \t]*\{)/u;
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
