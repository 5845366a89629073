package script

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/parse"

	"github.com/txkv/txkv/server/internal/command"
)

// chunkName is what errors call the script.
const chunkName = "user_script"

// Script is compiled Lua, which any number of runs may share.
type Script struct {
	SHA string
	// Declared is whether it starts with #!lua, and NoWrites whether it has that flag.
	Declared, NoWrites bool

	proto      *lua.FunctionProto
	bytes      int // of memory, roughly
	setsGlobal bool
	loaded     atomic.Bool
}

func compile(sha, source string) (*Script, error) {
	s := &Script{SHA: sha}
	body, err := s.readShebang(source)
	if err != nil {
		return nil, err
	}
	if s.proto, err = translate(body); err != nil {
		return nil, command.Error("ERR Error compiling script (new function): " + describeSyntax(err, body))
	}
	s.bytes, s.setsGlobal = len(source)+finish(s.proto), setsGlobal(s.proto)
	return s, nil
}

// readShebang returns the rest of the source, with its lines numbered as before.
func (s *Script) readShebang(source string) (string, error) {
	if !strings.HasPrefix(source, "#!") {
		return source, nil
	}
	end := strings.IndexByte(source, '\n')
	if end < 0 {
		return "", command.Error("ERR Invalid script shebang")
	}
	words := strings.Fields(source[:end])
	if words[0] != "#!lua" {
		return "", command.Error("ERR Unexpected engine in script shebang: " + words[0])
	}
	s.Declared = true
	for _, option := range words[1:] {
		flags, ok := strings.CutPrefix(option, "flags=")
		if !ok {
			return "", command.Error("ERR Unknown lua shebang option: " + option)
		} else if flags == "" {
			continue
		}
		for flag := range strings.SplitSeq(flags, ",") {
			switch flag {
			case "no-writes":
				s.NoWrites = true
			case "allow-oom", "allow-stale", "no-cluster", "allow-cross-slot-keys":
			default:
				return "", command.Error("ERR Unexpected flag in script shebang: " + flag)
			}
		}
	}
	return source[end:], nil
}

func translate(body string) (proto *lua.FunctionProto, err error) {
	// The rewriter refuses by panicking, and the compiler may do so on odd source.
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("%s: %v", chunkName, r)
		}
	}()
	chunk, err := parse.Parse(strings.NewReader(body), chunkName)
	if err != nil {
		return nil, err
	}
	return lua.Compile(rewrite(chunk), chunkName)
}

func describeSyntax(err error, body string) string {
	if e, ok := errors.AsType[*lua.CompileError](err); ok {
		return fmt.Sprintf("%s:%d: %s", chunkName, e.Line, e.Message)
	}
	e, ok := errors.AsType[*parse.Error](err)
	if !ok {
		return err.Error()
	}
	line, token := e.Pos.Line, e.Token
	if line == parse.EOF {
		line, token = 1+strings.Count(body, "\n"), "<eof>"
	}
	return fmt.Sprintf("%s:%d: %s near '%.128s'", chunkName, line, strings.Replace(e.Message, "syntax error", "unexpected symbol", 1), token)
}

// finish drops the compiler's spare room, and the table that Lua 5.0 made of a
// function's arguments, which nobody would pay for. It returns the size left.
func finish(p *lua.FunctionProto) int {
	const protoBytes, instructionBytes, constantBytes = 2048, 24, 64
	p.IsVarArg &^= lua.VarArgNeedsArg
	p.Code, p.DbgSourcePositions = append([]uint32(nil), p.Code...), append([]int(nil), p.DbgSourcePositions...)
	bytes := protoBytes + instructionBytes*len(p.Code) + constantBytes*(len(p.Constants)+len(p.DbgLocals)+len(p.DbgCalls))
	for _, inner := range p.FunctionPrototypes {
		bytes += finish(inner)
	}
	return bytes
}

func setsGlobal(p *lua.FunctionProto) bool {
	const opcodeShift = 26
	return slices.ContainsFunc(p.Code, func(instruction uint32) bool { return int(instruction>>opcodeShift) == lua.OP_SETGLOBAL }) ||
		slices.ContainsFunc(p.FunctionPrototypes, setsGlobal)
}
