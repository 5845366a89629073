package lua

import (
	"fmt"
	"slices"
)

// Lua 5.1's limits on one function.
const maxLocals, maxUpvalues = 200, 60

// scope is what the parser knows of a function that it is in.
type scope struct {
	outer    *scope
	function *functionExpr
	visible  []*variable // innermost last
	loops    int
	zero     Value // see [parser.consume]
}

func (p *parser) checkLimit(s *scope, count, limit int, what string) {
	switch {
	case count <= limit:
	case s.outer == nil:
		p.fail(fmt.Sprintf("main function has more than %d %s", limit, what))
	default:
		p.fail(fmt.Sprintf("function at line %d has more than %d %s", s.function.line, limit, what))
	}
}

// declare adds a variable to a list of them that is not yet visible.
func (p *parser) declare(list []*variable, name string) []*variable {
	p.checkLimit(p.scope, len(p.scope.visible)+len(list)+1, maxLocals, "local variables")
	return append(list, &variable{name: name})
}

func (p *parser) reveal(list []*variable) { p.scope.visible = append(p.scope.visible, list...) }

// hide ends the scope of all but the first n variables.
func (s *scope) hide(n int) { s.visible = s.visible[:n] }

func (p *parser) resolve(name string) expression {
	switch found, ok := p.lookUp(p.scope, name); {
	case !ok:
		return &globalExpr{name: name}
	case found.isLocal:
		return &localExpr{variable: found.variable}
	default:
		return &upvalueExpr{name: name, index: found.index}
	}
}

// lookUp returns where s has the variable, and makes it an upvalue if need be.
func (p *parser) lookUp(s *scope, name string) (upvalue, bool) {
	if s == nil {
		return upvalue{}, false
	}
	for _, v := range slices.Backward(s.visible) {
		if v.name == name {
			v.used = true
			return upvalue{variable: v, isLocal: true}, true
		}
	}
	source, ok := p.lookUp(s.outer, name)
	if !ok {
		return source, false
	}
	source.variable.captured = true
	index := slices.Index(s.function.upvalues, source)
	if index < 0 {
		index = len(s.function.upvalues)
		p.checkLimit(s, index+1, maxUpvalues, "upvalues")
		s.function.upvalues = append(s.function.upvalues, source)
	}
	return upvalue{variable: source.variable, index: index}, true
}
