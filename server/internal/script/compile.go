package script

import (
	"errors"
	"strings"
	"sync/atomic"

	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/lua"
)

// chunkName is what errors call the script.
const chunkName = "@user_script"

// Script is compiled Lua, which any number of runs may share.
type Script struct {
	SHA string
	// Declared is whether it starts with #!lua, and NoWrites whether it has that flag.
	Declared, NoWrites bool

	chunk  *lua.Chunk
	loaded atomic.Bool
}

func compile(sha, source string) (*Script, error) {
	s := &Script{SHA: sha}
	body, err := s.readShebang(source)
	if err != nil {
		return nil, err
	}
	s.chunk, err = lua.Compile(chunkName, body)
	if limit, ok := errors.AsType[lua.LimitError](err); ok {
		return nil, tooBig(limit)
	} else if err != nil {
		return nil, command.Error("ERR Error compiling script (new function): " + err.Error())
	}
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
