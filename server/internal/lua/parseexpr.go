package lua

import "math"

// binaryOperators gives how tightly each binds on its left and on its right.
var binaryOperators = map[string]struct {
	op          operator
	left, right int
}{
	"or": {opOr, 1, 1}, "and": {opAnd, 2, 2},
	"==": {opEqual, 3, 3}, "~=": {opNotEqual, 3, 3},
	"<": {opLess, 3, 3}, "<=": {opLessEqual, 3, 3}, ">": {opGreater, 3, 3}, ">=": {opGreaterEqual, 3, 3},
	"..": {opConcat, 5, 4},
	"+":  {opAdd, 6, 6}, "-": {opSubtract, 6, 6},
	"*": {opMultiply, 7, 7}, "/": {opDivide, 7, 7}, "%": {opModulo, 7, 7},
	"^": {opPower, 10, 9},
}

var unaryOperators = map[string]operator{"not": opNot, "-": opNegate, "#": opLength}

const unaryPriority = 8

// evaluate notes that e is read, not assigned to. Lua 5.1 knows that only once it
// has seen what follows, so an error in the read has the line reached by then.
func (p *parser) evaluate(e expression) expression {
	switch e := e.(type) {
	case *globalExpr:
		if e.line == 0 {
			e.line = p.lastLine
		}
	case *indexExpr:
		if e.line == 0 {
			e.line = p.lastLine
		}
	}
	return e
}

// consume is evaluate for a value that will not be folded into another. Lua 5.1
// keeps one constant in each function for both 0 and -0: whichever it needs first.
func (p *parser) consume(e expression) expression {
	if c, ok := e.(*constantExpr); ok && c.value.Equal(Int(0)) {
		if p.scope.zero.IsNil() {
			p.scope.zero = c.value
		}
		c.value = p.scope.zero
	}
	return p.evaluate(e)
}

func (p *parser) consumeLast(list []expression) []expression {
	if len(list) > 0 {
		p.consume(list[len(list)-1])
	}
	return list
}

// truncate makes e give one value wherever it stands.
func (p *parser) truncate(e expression) expression {
	switch e := e.(type) {
	case *callExpr:
		e.truncated = true
	case *varargExpr:
		e.truncated = true
	}
	return p.evaluate(e)
}

// expressions reads a list, and consumes all but the last.
func (p *parser) expressions() []expression {
	list := []expression{p.expression()}
	for p.accept(",") {
		list = append(p.consumeLast(list), p.expression())
	}
	return list
}

func (p *parser) value() expression      { return p.consume(p.expression()) }
func (p *parser) expression() expression { return p.tighterThan(0) }

func (p *parser) tighterThan(priority int) (e expression) {
	p.descend()
	if op, ok := unaryOperators[p.token.kind]; ok {
		p.advance()
		e = p.unary(op, p.tighterThan(unaryPriority))
	} else {
		e = p.simple()
	}
	for next := binaryOperators[p.token.kind]; next.left > priority; next = binaryOperators[p.token.kind] {
		p.advance()
		if p.evaluate(e); next.op >= opConcat && next.op < opAnd {
			p.consume(e)
		}
		if next.op >= opAnd {
			e = p.logical(next.op, e, next.right)
		} else {
			e = p.binary(next.op, e, p.tighterThan(next.right))
		}
	}
	p.levels--
	return e
}

func (p *parser) unary(op operator, operand expression) expression {
	switch v, constant := constantOf(operand); {
	case constant && op == opNot:
		return &constantExpr{value: Bool(!v.IsTrue())}
	case v.isNumber() && op == opNegate:
		return &constantExpr{value: Number(-v.number())}
	}
	return &unaryExpr{op: op, operand: p.consume(operand), line: p.lastLine}
}

func (p *parser) logical(op operator, left expression, priority int) expression {
	if v, constant := constantOf(left); constant && v.IsTrue() == (op == opAnd) {
		return p.truncate(p.tighterThan(priority))
	}
	p.consume(left)
	return &binaryExpr{op: op, left: left, right: p.consume(p.tighterThan(priority))}
}

func (p *parser) binary(op operator, left, right expression) expression {
	a, _ := constantOf(left)
	b, _ := constantOf(right)
	if op.isArithmetic() && a.isNumber() && b.isNumber() && (op != opDivide || b.number() != 0) {
		if n := op.apply(a.number(), b.number()); !math.IsNaN(n) {
			return &constantExpr{value: Number(n)}
		}
	}
	p.consume(right)
	p.consume(left)
	if op != opConcat {
		return &binaryExpr{op: op, left: left, right: right, line: p.lastLine}
	}
	if rest, ok := right.(*concatExpr); ok {
		return &concatExpr{parts: append([]expression{left}, rest.parts...), line: rest.line}
	}
	return &concatExpr{parts: []expression{left, p.truncate(right)}, line: p.lastLine}
}

func (p *parser) simple() expression {
	v := p.token.value
	switch p.token.kind {
	case tokenNumber, tokenString, "nil":
	case "true", "false":
		v = Bool(p.token.kind == "true")
	case "...":
		if !p.scope.function.vararg {
			p.refuse("cannot use '...' outside a vararg function")
		}
		p.scope.function.usesDots = true
		p.advance()
		return &varargExpr{}
	case "{":
		return p.constructor()
	case "function":
		p.advance()
		return p.function(p.line, false)
	default:
		e, _ := p.suffixed()
		return e
	}
	p.advance()
	return &constantExpr{value: v}
}

// suffixed reads a name or an expression in parentheses, and any fields and calls
// after it. It also reports whether the whole is in parentheses.
func (p *parser) suffixed() (e expression, enclosed bool) {
	switch line := p.line; {
	case p.accept("("):
		e, enclosed = p.expression(), true
		p.expectClosing(")", "(", line)
		p.truncate(e)
	case p.token.kind == tokenName:
		e = p.resolve(p.name())
	default:
		p.refuse("unexpected symbol")
	}
	for ; ; enclosed = false {
		switch p.token.kind {
		case ".":
			e = p.namedField(e)
		case "[":
			e = &indexExpr{object: p.consume(e), key: p.bracketed()}
		case ":":
			p.advance()
			call := &callExpr{method: p.name()}
			call.callee, call.methodLine = p.consume(e), p.lastLine
			e = p.arguments(call)
		case "(", "{", tokenString:
			e = p.arguments(&callExpr{callee: p.consume(e)})
		default:
			return e, enclosed
		}
	}
}

func (p *parser) namedField(object expression) expression {
	p.consume(object)
	p.advance()
	return &indexExpr{object: object, key: &constantExpr{value: String(p.name())}}
}

func (p *parser) bracketed() expression {
	p.advance()
	key := p.value()
	p.expect("]")
	return key
}

func (p *parser) arguments(call *callExpr) expression {
	call.line = p.line
	switch p.token.kind {
	case "(":
		if p.line != p.lastLine {
			p.refuse("ambiguous syntax (function call x new statement)")
		}
		if p.advance(); p.token.kind != ")" {
			call.args = p.expressions()
		}
		p.expectClosing(")", "(", call.line)
		p.consumeLast(call.args)
	case "{", tokenString:
		call.args = []expression{p.simple()}
	default:
		p.refuse("function arguments expected")
	}
	return call
}

func (p *parser) constructor() expression {
	t, line := &tableExpr{}, p.line
	p.advance()
	var item expression // the latest, if it was one of the list
	for more := true; more && p.token.kind != "}"; more = p.accept(",") || p.accept(";") {
		p.consume(p.truncate(item))
		if p.token.kind == tokenName {
			p.ahead = p.scan()
		}
		var e entry
		if p.ahead.kind == "=" {
			e.key = &constantExpr{value: String(p.name())}
		} else if p.token.kind == "[" {
			e.key = p.bracketed()
		}
		if e.key == nil {
			e.value = p.expression()
			item = e.value
		} else {
			p.expect("=")
			e.value = p.value()
			e.line = p.lastLine
		}
		t.entries = append(t.entries, e)
	}
	p.expectClosing("}", "{", line)
	p.consume(item)
	return t
}
