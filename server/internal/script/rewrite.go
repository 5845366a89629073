package script

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/yuin/gopher-lua/ast"
)

// The functions that rewritten code calls. No script can spell their names.
const (
	opSpend  = "(spend)"  // a block's tables and closures
	opStore  = "(store)"  // t[k] = v
	opConcat = "(concat)" // a .. b .. c
	opKey    = "(key)"    // k in {[k] = v}
	opFilled = "(filled)" // {f()} and {...}, whose size is not known beforehand
	opNumber = "(number)" // a bound of a for loop, which may be a string
)

// maxConcatOperands keeps a long chain within a function's registers.
const maxConcatOperands = 16

// maxUpvalues is as many variables as one function has to offer.
const maxUpvalues = 200

type rewriter struct {
	depth    int
	bytes    int // what the block under way builds each time it is entered
	names    int // how many uses of variables it has met
	literals map[string]struct{}
}

// rewrite panics, with the reason, if the script cannot be accepted.
func rewrite(chunk []ast.Stmt) []ast.Stmt {
	r := rewriter{literals: make(map[string]struct{})}
	return r.block(chunk, nil)
}

func (r *rewriter) descend() {
	if r.depth++; r.depth > maxNesting {
		panic(fmt.Sprintf("the source is nested over the limit of %d levels", maxNesting))
	}
}

func (r *rewriter) literal(text string) {
	if r.literals[text] = struct{}{}; len(r.literals) > maxLiterals {
		panic(fmt.Sprintf("the source has over the limit of %d different names and constants", maxLiterals))
	}
}

// block takes a loop's condition too, since that runs as often as its body.
func (r *rewriter) block(stmts []ast.Stmt, condition *ast.Expr) []ast.Stmt {
	r.descend()
	outer := r.bytes
	r.bytes = 0
	if condition != nil {
		*condition = r.expr(*condition)
	}
	for i, s := range stmts {
		stmts[i] = r.stmt(s)
	}
	if r.bytes > 0 {
		var where ast.PositionHolder
		if len(stmts) > 0 {
			where = stmts[0]
		} else {
			where = *condition
		}
		stmts = slices.Insert(stmts, 0, callStmt(where, opSpend, &ast.NumberExpr{Value: strconv.Itoa(r.bytes)}))
	}
	r.bytes = outer
	r.depth--
	return stmts
}

func (r *rewriter) stmt(stmt ast.Stmt) ast.Stmt {
	switch s := stmt.(type) {
	case *ast.AssignStmt:
		r.exprs(s.Lhs)
		r.exprs(s.Rhs)
		return assignment(s)
	case *ast.FuncDefStmt:
		target := s.Name.Func
		if target == nil {
			target = at(s, &ast.AttrGetExpr{Object: s.Name.Receiver, Key: &ast.StringExpr{Value: s.Name.Method}})
			s.Func.ParList.Names = slices.Insert(s.Func.ParList.Names, 0, "self")
		}
		return r.stmt(at(s, &ast.AssignStmt{Lhs: []ast.Expr{target}, Rhs: []ast.Expr{s.Func}}))
	case *ast.LocalAssignStmt:
		r.exprs(s.Exprs)
	case *ast.FuncCallStmt:
		s.Expr = r.expr(s.Expr)
	case *ast.DoBlockStmt:
		s.Stmts = r.block(s.Stmts, nil)
	case *ast.WhileStmt:
		s.Stmts = r.block(s.Stmts, &s.Condition)
	case *ast.RepeatStmt:
		s.Stmts = r.block(s.Stmts, &s.Condition)
	case *ast.IfStmt:
		s.Condition, s.Then, s.Else = r.expr(s.Condition), r.block(s.Then, nil), r.block(s.Else, nil)
	case *ast.NumberForStmt:
		s.Init, s.Limit, s.Step, s.Stmts = r.bound(s.Init), r.bound(s.Limit), r.bound(s.Step), r.block(s.Stmts, nil)
	case *ast.GenericForStmt:
		r.exprs(s.Exprs)
		s.Stmts = r.block(s.Stmts, nil)
	case *ast.ReturnStmt:
		r.exprs(s.Exprs)
	case *ast.GotoStmt, *ast.LabelStmt:
		panic(fmt.Sprintf("line %d: Lua 5.1 has no goto", s.Line()))
	}
	return stmt
}

// assignment evaluates all that a multiple assignment needs before it makes any.
func assignment(s *ast.AssignStmt) ast.Stmt {
	if len(s.Lhs) == 1 {
		if field, ok := s.Lhs[0].(*ast.AttrGetExpr); ok {
			return callStmt(s, opStore, append([]ast.Expr{field.Object, field.Key}, s.Rhs...)...)
		}
		return s
	}
	places, values := at(s, &ast.LocalAssignStmt{}), at(s, &ast.LocalAssignStmt{Exprs: s.Rhs})
	declare := func(in *ast.LocalAssignStmt) ast.Expr {
		name := fmt.Sprintf("(%d)", len(places.Names)+len(values.Names))
		in.Names = append(in.Names, name)
		return at(s, &ast.IdentExpr{Value: name})
	}
	var stmts []ast.Stmt
	for _, target := range slices.Clone(s.Lhs) {
		if field, ok := target.(*ast.AttrGetExpr); ok {
			places.Exprs = append(places.Exprs, field.Object, field.Key)
			target = &ast.AttrGetExpr{Object: declare(places), Key: declare(places)}
		}
		stmts = append(stmts, assignment(at(s, &ast.AssignStmt{Lhs: []ast.Expr{target}, Rhs: []ast.Expr{declare(values)}})))
	}
	if stmts = append(stmts, values); len(places.Names) > 0 {
		stmts = append(stmts, places)
	}
	slices.Reverse(stmts)
	return at(s, &ast.DoBlockStmt{Stmts: stmts})
}

func (r *rewriter) bound(e ast.Expr) ast.Expr {
	if _, literal := e.(*ast.NumberExpr); literal || e == nil {
		return r.expr(e)
	}
	return call(e, opNumber, r.expr(e))
}

func (r *rewriter) exprs(list []ast.Expr) {
	for i, e := range list {
		list[i] = r.expr(e)
	}
}

func (r *rewriter) expr(expr ast.Expr) ast.Expr {
	r.descend()
	defer func() { r.depth-- }()
	switch e := expr.(type) {
	case *ast.NumberExpr:
		// The compiler would read 010 as octal.
		n, ok := parseNumber(e.Value)
		if !ok {
			panic(fmt.Sprintf("line %d: malformed number near '%.128s'", e.Line(), e.Value))
		}
		e.Value = strconv.FormatFloat(n, 'e', -1, 64)
		r.literal(e.Value)
	case *ast.StringExpr:
		r.literal(e.Value)
	case *ast.IdentExpr:
		r.names++
		r.literal(e.Value)
	case *ast.AttrGetExpr:
		e.Object, e.Key = r.expr(e.Object), r.expr(e.Key)
	case *ast.TableExpr:
		return r.table(e)
	case *ast.FuncCallExpr:
		r.literal(e.Method)
		e.Func, e.Receiver = r.expr(e.Func), r.expr(e.Receiver)
		r.exprs(e.Args)
	case *ast.LogicalOpExpr:
		e.Lhs, e.Rhs = r.expr(e.Lhs), r.expr(e.Rhs)
	case *ast.RelationalOpExpr:
		e.Lhs, e.Rhs = r.expr(e.Lhs), r.expr(e.Rhs)
	case *ast.ArithmeticOpExpr:
		e.Lhs, e.Rhs = r.expr(e.Lhs), r.expr(e.Rhs)
	case *ast.StringConcatOpExpr:
		return r.concat(e)
	case *ast.UnaryMinusOpExpr:
		e.Expr = r.expr(e.Expr)
	case *ast.UnaryNotOpExpr:
		e.Expr = r.expr(e.Expr)
	case *ast.UnaryLenOpExpr:
		e.Expr = r.expr(e.Expr)
	case *ast.FunctionExpr:
		before := r.names
		e.Stmts = r.block(e.Stmts, nil)
		// Any name in it may be a variable that it captures.
		r.bytes += closureBytes + upvalueBytes*min(r.names-before, maxUpvalues)
	}
	return expr
}

func (r *rewriter) concat(e *ast.StringConcatOpExpr) ast.Expr {
	operands := []ast.Expr{e.Lhs, e.Rhs}
	for len(operands) < maxConcatOperands {
		last := len(operands) - 1
		next, ok := operands[last].(*ast.StringConcatOpExpr)
		if !ok {
			break
		}
		operands = append(operands[:last], next.Lhs, next.Rhs)
	}
	r.exprs(operands)
	return call(e, opConcat, operands...)
}

func (r *rewriter) table(e *ast.TableExpr) ast.Expr {
	r.bytes += tableBytes
	open, keyed := false, false
	for _, f := range e.Fields {
		f.Key, f.Value = r.expr(f.Key), r.expr(f.Value)
		open = false
		switch f.Key.(type) {
		case nil:
			r.bytes += slotBytes
			open = multiple(f.Value) != nil
		case *ast.StringExpr:
			r.bytes, keyed = r.bytes+fieldBytes, true
		default:
			r.bytes, keyed = r.bytes+fieldBytes, true
			f.Key = call(f.Key, opKey, f.Key)
		}
	}
	if keyed {
		r.bytes += firstSlotBytes
	}
	if open {
		return call(e, opFilled, e)
	}
	return e
}

// multiple returns, if e may have any number of values, the flag that makes it one.
func multiple(e ast.Expr) *bool {
	if call, ok := e.(*ast.FuncCallExpr); ok && !call.AdjustRet {
		return &call.AdjustRet
	}
	if dots, ok := e.(*ast.Comma3Expr); ok && !dots.AdjustRet {
		return &dots.AdjustRet
	}
	return nil
}

// call has one value, as has each of its arguments.
func call(where ast.PositionHolder, name string, args ...ast.Expr) ast.Expr {
	if single := multiple(args[len(args)-1]); single != nil {
		*single = true
	}
	return at(where, &ast.FuncCallExpr{Func: at(where, &ast.IdentExpr{Value: name}), Args: args, AdjustRet: true})
}

func callStmt(where ast.PositionHolder, name string, args ...ast.Expr) ast.Stmt {
	e := call(where, name, args...)
	e.(*ast.FuncCallExpr).AdjustRet = false //nolint:forcetypeassert // It was just made.
	return at(where, &ast.FuncCallStmt{Expr: e})
}

func at[N ast.PositionHolder](where ast.PositionHolder, node N) N {
	node.SetLine(where.Line())
	node.SetLastLine(where.LastLine())
	return node
}
