package lua

import "fmt"

// maxSyntaxLevels is Lua 5.1's limit on nested blocks and expressions.
const maxSyntaxLevels = 200

const tooManyLevels = "chunk has too many syntax levels"

// parser builds the syntax tree by recursive descent. This file has the statements.
type parser struct {
	lexer
	token    token
	ahead    token // if it has a kind
	lastLine int   // where the token before this one ended
	scope    *scope
	levels   int
}

func parse(chunkName, source string) *functionExpr {
	p := parser{lexer: lexer{chunkName: chunkName, source: source, line: 1, strings: make(map[string]Value)}}
	main := &functionExpr{vararg: true}
	p.scope = &scope{function: main}
	p.advance()
	main.body = p.statements()
	p.require(tokenEnd)
	return main
}

func (p *parser) advance() {
	p.lastLine = p.line
	if p.token, p.ahead = p.ahead, (token{}); p.token.kind == "" {
		p.token = p.scan()
	}
}

func (p *parser) refuse(message string) { p.failNear(p.token.text, message) }

func (p *parser) accept(kind string) bool {
	found := p.token.kind == kind
	if found {
		p.advance()
	}
	return found
}

func (p *parser) require(kind string) {
	if p.token.kind != kind {
		p.refuse("'" + kind + "' expected")
	}
}

func (p *parser) expect(kind string) {
	p.require(kind)
	p.advance()
}

func (p *parser) expectClosing(kind, opening string, line int) {
	if p.token.kind != kind && line != p.line {
		p.refuse(fmt.Sprintf("'%s' expected (to close '%s' at line %d)", kind, opening, line))
	}
	p.expect(kind)
}

func (p *parser) name() string {
	name, _ := p.token.value.AsString()
	p.expect(tokenName)
	return name
}

func (p *parser) descend() {
	if p.levels++; p.levels > maxSyntaxLevels {
		p.fail(tooManyLevels)
	}
}

func (p *parser) atEndOfBlock() bool {
	switch p.token.kind {
	case "else", "elseif", "end", "until", tokenEnd:
		return true
	}
	return false
}

// statements reads to the end of a block, and leaves its variables visible.
func (p *parser) statements() (list []statement) {
	p.descend()
	for last := false; !last && !p.atEndOfBlock(); p.accept(";") {
		last = p.token.kind == "return" || p.token.kind == "break"
		list = p.appendStatement(list)
	}
	p.levels--
	return list
}

func (p *parser) block() []statement {
	defer p.scope.hide(len(p.scope.visible))
	return p.statements()
}

// loopBody reads do … end, in which the variables are visible.
func (p *parser) loopBody(variables []*variable, opening string, line int) (body []statement, doLine int) {
	defer p.scope.hide(len(p.scope.visible))
	p.expect("do")
	doLine = p.lastLine
	p.reveal(variables)
	p.scope.loops++
	body = p.statements()
	p.scope.loops--
	p.expectClosing("end", opening, line)
	return body, doLine
}

func (p *parser) appendStatement(list []statement) []statement {
	var s statement
	switch line := p.line; {
	case p.accept("if"):
		s = p.ifStatement(line)
	case p.accept("while"):
		loop := &whileStmt{line: line}
		loop.condition = p.evaluate(p.expression())
		loop.body, _ = p.loopBody(nil, "while", line)
		s = loop
	case p.accept("do"):
		s = &doStmt{body: p.block()}
		p.expectClosing("end", "do", line)
	case p.accept("for"):
		s = p.forStatement(line)
	case p.accept("repeat"):
		s = p.repeatStatement(line)
	case p.accept("function"):
		s = p.functionStatement(line)
	case p.accept("local"):
		if p.accept("function") {
			return append(list, p.localFunction()...)
		}
		s = p.localStatement()
	case p.accept("return"):
		result := &returnStmt{}
		if !p.atEndOfBlock() && p.token.kind != ";" {
			result.values = p.consumeLast(p.expressions())
		}
		s = result
	case p.accept("break"):
		if s = (&breakStmt{}); p.scope.loops == 0 {
			p.refuse("no loop to break")
		}
	default:
		s = p.callOrAssignment()
	}
	return append(list, s)
}

func (p *parser) ifStatement(line int) statement {
	s := &ifStmt{}
	for more := true; more; more = p.accept("elseif") {
		condition := p.evaluate(p.expression())
		p.expect("then")
		s.clauses = append(s.clauses, clause{condition, p.block()})
	}
	if p.accept("else") {
		s.otherwise = p.block()
	}
	p.expectClosing("end", "if", line)
	return s
}

func (p *parser) repeatStatement(line int) statement {
	defer p.scope.hide(len(p.scope.visible))
	s := &repeatStmt{line: line}
	p.scope.loops++
	s.body = p.statements()
	p.scope.loops--
	p.expectClosing("until", "repeat", line)
	s.condition = p.evaluate(p.expression())
	return s
}

func (p *parser) forStatement(line int) statement {
	first := p.name()
	if p.token.kind != "=" && p.token.kind != "," && p.token.kind != "in" {
		p.refuse("'=' or 'in' expected")
	}
	// A loop has three hidden variables, which count towards the limit.
	const hidden = 3
	var variables []*variable
	for range hidden {
		variables = p.declare(variables, "(for)")
	}
	variables = p.declare(variables, first)

	if p.accept("=") {
		s := &numericForStmt{variable: variables[hidden], bounds: []expression{p.value(), nil, &constantExpr{value: Int(1)}}}
		p.expect(",")
		if s.bounds[1] = p.value(); p.accept(",") {
			s.bounds[2] = p.value()
		}
		s.body, s.line = p.loopBody(variables, "for", line)
		return s
	}
	for p.accept(",") {
		variables = p.declare(variables, p.name())
	}
	p.expect("in")
	s := &genericForStmt{variables: variables[hidden:], line: p.line}
	s.values = p.consumeLast(p.expressions())
	s.body, _ = p.loopBody(variables, "for", line)
	return s
}

func (p *parser) functionStatement(line int) statement {
	target, isMethod := p.resolve(p.name()), false
	for !isMethod && (p.token.kind == "." || p.token.kind == ":") {
		isMethod = p.token.kind == ":"
		target = p.namedField(target)
	}
	return &assignStmt{targets: []expression{target}, values: []expression{p.function(line, isMethod)}, line: line}
}

// localFunction declares the name first, so that the function can call itself.
func (p *parser) localFunction() []statement {
	variables := p.declare(nil, p.name())
	p.reveal(variables)
	return []statement{
		&localStmt{variables: variables},
		&assignStmt{targets: []expression{&localExpr{variable: variables[0]}}, values: []expression{p.function(p.line, false)}},
	}
}

func (p *parser) localStatement() statement {
	s := &localStmt{}
	for more := true; more; more = p.accept(",") {
		s.variables = p.declare(s.variables, p.name())
	}
	if p.accept("=") {
		s.values = p.consumeLast(p.expressions())
	}
	p.reveal(s.variables)
	return s
}

func (p *parser) callOrAssignment() statement {
	s := &assignStmt{}
	for {
		target, enclosed := p.suffixed()
		call, isCall := target.(*callExpr)
		if isCall && !enclosed && s.targets == nil {
			return &callStmt{call: call}
		}
		p.checkLimit(p.scope, len(s.targets), maxSyntaxLevels-p.levels, "variables in assignment")
		if isCall || enclosed {
			p.refuse("syntax error")
		}
		if s.targets = append(s.targets, target); !p.accept(",") {
			break
		}
	}
	p.expect("=")
	s.values = p.consumeLast(p.expressions())
	s.line = p.lastLine
	return s
}

// function reads the parameters and the body.
func (p *parser) function(line int, isMethod bool) expression {
	f := &functionExpr{line: line}
	p.scope = &scope{outer: p.scope, function: f}
	p.expect("(")
	if isMethod {
		f.params = p.declare(nil, "self")
	}
	for more := p.token.kind != ")"; more; more = !f.vararg && p.accept(",") {
		if f.vararg = p.accept("..."); f.vararg {
			f.arg = p.declare(f.params, "arg")[len(f.params)]
		} else if p.token.kind == tokenName {
			f.params = p.declare(f.params, p.name())
		} else {
			p.refuse("<name> or '...' expected")
		}
	}
	if p.reveal(f.params); f.vararg {
		p.reveal([]*variable{f.arg})
	}
	p.expect(")")
	f.body = p.statements()
	p.expectClosing("end", "function", line)
	p.scope = p.scope.outer
	return f
}
