package resp

import (
	"math"

	"github.com/txkv/txkv/internal/number"
)

const (
	maxLineBytes = 64 << 10 // of an inline command or a header
	crlf         = "\r\n"
)

// A frame finds where one command ends, resuming where the bytes last ran out.
// Its positions count from the command's first byte, so the buffer may move.
//
// redcon.ReadNextCommand cannot stand alone: it has no limits, panics on a huge
// length and rescans an incomplete command. Once a frame has checked all that,
// parsing again with redcon nearly doubles the time, so the frame slices too.
type frame struct {
	offset    int // where the current line or bulk starts
	searched  int // how much of the current line is known not to end it
	args      int
	argsLeft  int
	inBulk    bool // the header is read, and bulkBytes holds its length
	bulkBytes int64
}

// scan advances through an array of bulk strings, appending to args those that
// this call passes. If the array is whole, it is f.offset bytes long. Like Redis,
// scan skips the LF after a header without looking. It does check the CRLF after a
// bulk, since a wrong length would otherwise store part of a value.
func (f *frame) scan(args [][]byte, input []byte, limits *Limits) (_ [][]byte, whole bool, err error) {
	if f.offset == 0 {
		if ok, err := f.scanArrayHeader(input, limits); !ok {
			return args, false, err
		}
	}
	for f.argsLeft > 0 {
		if !f.inBulk {
			if ok, err := f.scanBulkHeader(input, limits); !ok {
				return args, false, err
			}
		}
		if int64(len(input)-f.offset-len(crlf)) < f.bulkBytes {
			return args, false, nil
		}
		end := f.offset + int(f.bulkBytes)
		if string(input[end:end+len(crlf)]) != crlf {
			return args, false, errBulkEnd
		}
		// With no spare capacity, appending to an argument cannot overwrite the next.
		args = append(args, input[f.offset:end:end])
		f.offset, f.inBulk = end+len(crlf), false
		f.argsLeft--
	}
	return args, true, nil
}

func (f *frame) scanArrayHeader(input []byte, limits *Limits) (ok bool, err error) {
	end, tooLong := f.findLineEnd(input, '\r')
	if tooLong {
		return false, errLongArrayHeader
	}
	if end < 0 || end+1 == len(input) {
		return false, nil
	}
	n, ok := number.ParseInt(input[1:end])
	if !ok || n > int64(min(limits.Args, math.MaxInt32)) {
		return false, errArrayLength
	}
	if limits.Unauthenticated && n > unauthenticatedArgs {
		return false, errUnauthenticatedArray
	}
	f.offset, f.searched = end+len(crlf), 0
	f.args = int(max(n, 0))
	f.argsLeft = f.args
	return true, nil
}

func (f *frame) scanBulkHeader(input []byte, limits *Limits) (ok bool, err error) {
	end, tooLong := f.findLineEnd(input, '\r')
	if tooLong {
		return false, errLongBulkHeader
	}
	if end < 0 || end+1 == len(input) {
		return false, nil
	}
	if input[f.offset] != '$' {
		return false, &ProtocolError{"expected '$', got '" + string(input[f.offset:f.offset+1]) + "'"}
	}
	n, ok := number.ParseInt(input[f.offset+1 : end])
	if !ok || n < 0 || n > limits.BulkBytes {
		return false, errBulkLength
	}
	if limits.Unauthenticated && n > MaxPasswordBytes {
		return false, errUnauthenticatedBulk
	}
	f.offset, f.searched = end+len(crlf), 0
	if n > limits.CommandBytes-int64(f.offset+len(crlf)) {
		return false, ErrLongCommand
	}
	f.inBulk, f.bulkBytes = true, n
	return true, nil
}

// findLineEnd returns the position of the terminator of the line at f.offset,
// or -1. As in Redis, a line holding a NUL never ends, so binary data sent by
// mistake runs into the length limit rather than being run as commands.
func (f *frame) findLineEnd(input []byte, terminator byte) (end int, tooLong bool) {
	i, stop := f.offset+f.searched, min(len(input), f.offset+maxLineBytes+1)
	for ; i < stop && input[i] != 0; i++ {
		if input[i] == terminator {
			return i, false
		}
	}
	f.searched = i - f.offset
	return -1, stop-f.offset > maxLineBytes
}
