package lua

// The syntax tree. Every name in it is resolved, and a line is the one that Lua 5.1
// gives in an error, which is mostly where the operation's last operand ends.

type expression interface{ isExpression() }

type anExpression struct{}

func (anExpression) isExpression() {}

type (
	constantExpr struct {
		anExpression
		value Value
	}
	localExpr struct {
		anExpression
		variable *variable
	}
	// upvalueExpr is a variable of an enclosing function.
	upvalueExpr struct {
		anExpression
		name  string
		index int
	}
	globalExpr struct {
		anExpression
		name string
		line int
	}
	indexExpr struct {
		anExpression
		object, key expression
		line        int
	}
	// callExpr is callee(args), or callee:method(args).
	callExpr struct {
		anExpression
		callee           expression
		method           string
		args             []expression
		methodLine, line int
		truncated        bool // to one value, as by parentheses
	}
	varargExpr struct {
		anExpression
		truncated bool
	}
	unaryExpr struct {
		anExpression
		op      operator
		operand expression
		line    int
	}
	binaryExpr struct {
		anExpression
		op          operator
		left, right expression
		line        int
	}
	concatExpr struct {
		anExpression
		parts []expression
		line  int
	}
	tableExpr struct {
		anExpression
		entries []entry
	}
	functionExpr struct {
		anExpression
		params   []*variable
		vararg   bool
		arg      *variable // a table of the extra arguments, unless the function uses ...
		usesDots bool
		upvalues []upvalue
		body     []statement
		line     int
	}
)

// entry is one item of a table constructor. Those of its list have no key.
type entry struct {
	key, value expression
	line       int
}

type variable struct {
	name           string
	used, captured bool
	slot           int // which the compiler assigns
}

// upvalue says where the enclosing function has a variable.
type upvalue struct {
	variable *variable
	isLocal  bool
	index    int // among its own upvalues, if not local
}

type operator uint8

const (
	opAdd operator = iota
	opSubtract
	opMultiply
	opDivide
	opModulo
	opPower
	opNegate
	opConcat
	opEqual
	opNotEqual
	opLess
	opLessEqual
	opGreater
	opGreaterEqual
	opAnd
	opOr
	opNot
	opLength
)

func (op operator) isArithmetic() bool { return op <= opNegate }

type statement interface{ isStatement() }

type aStatement struct{}

func (aStatement) isStatement() {}

type (
	localStmt struct {
		aStatement
		variables []*variable
		values    []expression
	}
	assignStmt struct {
		aStatement
		targets, values []expression
		line            int
	}
	callStmt struct {
		aStatement
		call *callExpr
	}
	doStmt struct {
		aStatement
		body []statement
	}
	ifStmt struct {
		aStatement
		clauses   []clause
		otherwise []statement
	}
	whileStmt struct {
		aStatement
		clause
		line int
	}
	repeatStmt struct {
		aStatement
		clause
		line int
	}
	numericForStmt struct {
		aStatement
		variable *variable
		bounds   []expression // start, limit and step
		body     []statement
		line     int
	}
	genericForStmt struct {
		aStatement
		variables []*variable
		values    []expression
		body      []statement
		line      int
	}
	returnStmt struct {
		aStatement
		values []expression
	}
	breakStmt struct{ aStatement }
)

type clause struct {
	condition expression
	body      []statement
}

// isOpen reports whether e gives any number of values at the end of a list.
func isOpen(e expression) bool {
	switch e := e.(type) {
	case *callExpr:
		return !e.truncated
	case *varargExpr:
		return !e.truncated
	}
	return false
}

func constantOf(e expression) (Value, bool) {
	if c, ok := e.(*constantExpr); ok {
		return c.value, true
	}
	return Nil, false
}

// localOf returns the variable of this function that e is, or nil.
func localOf(e expression) *variable {
	if l, ok := e.(*localExpr); ok {
		return l.variable
	}
	return nil
}
