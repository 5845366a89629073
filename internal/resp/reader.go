// Package resp speaks the Redis protocol: Reader and Writer for the server's
// side of a connection, Client and Value for tests and tools.
//
// A Reader does no I/O, so that its owner decides when to block. However the
// input is split, it yields the same commands in time linear in the input, and
// its memory follows the bytes that arrived, never a length that was declared.
package resp

import "math"

// Limits bounds what a client may send as an array of bulk strings. Set every
// field: zero allows nothing. Inline commands have a fixed limit of 64 KiB.
type Limits struct {
	BulkBytes    int64 // of one argument
	Args         int   // in one command, its name included
	CommandBytes int64 // of one command as sent, framing included
	// Unauthenticated lowers the first two to Redis's limits before AUTH.
	Unauthenticated bool
}

// The limits before AUTH.
const (
	unauthenticatedArgs = 10
	// MaxPasswordBytes is the longest argument that AUTH can be sent.
	MaxPasswordBytes = 16 << 10
)

var noLimits = Limits{BulkBytes: math.MaxInt64, Args: math.MaxInt, CommandBytes: math.MaxInt64}

// A ProtocolError is input that cannot be framed. No later command can be
// found, so the connection must be closed.
type ProtocolError struct{ reason string }

func (e *ProtocolError) Error() string { return "Protocol error: " + e.reason }

var (
	errArrayLength      = &ProtocolError{"invalid multibulk length"}
	errBulkLength       = &ProtocolError{"invalid bulk length"}
	errLongArrayHeader  = &ProtocolError{"too big mbulk count string"}
	errLongBulkHeader   = &ProtocolError{"too big bulk count string"}
	errLongInline       = &ProtocolError{"too big inline request"}
	errUnbalancedQuotes = &ProtocolError{"unbalanced quotes in request"}

	errUnauthenticatedArray = &ProtocolError{"unauthenticated multibulk length"}
	errUnauthenticatedBulk  = &ProtocolError{"unauthenticated bulk length"}

	// ErrLongCommand reports a command over [Limits.CommandBytes]. Redis hangs up without a word.
	ErrLongCommand = &ProtocolError{"too big request"}
	// Redis misses this one.
	errBulkEnd = &ProtocolError{"bulk string does not end at its declared length"}
)

// A Reader turns a stream of bytes into commands: read into Space, report the
// count to Filled, and call Next until it has no more. The zero value is ready
// once Limits is set.
type Reader struct {
	Limits Limits // may change between commands

	buf        []byte
	start, end int   // buf[start:end] has arrived and is not yet consumed
	frame      frame // progress through the command at start
	args       [][]byte
	err        error
}

// Next returns the next command, which is never empty, or nil if more bytes are
// needed. The arguments are valid until Space is called, and the slice holding
// them until Next is. An error is a *ProtocolError, and is final.
func (r *Reader) Next() ([][]byte, error) {
	for r.err == nil && r.start < r.end {
		input := r.buf[r.start:r.end]
		var size int
		if input[0] == '*' {
			size, r.err = r.readArray(input)
		} else {
			size, r.err = r.readInline(input)
		}
		if size == 0 {
			break
		}
		r.start += size
		r.frame = frame{}
		if len(r.args) > 0 {
			return r.args, nil
		}
	}
	return nil, r.err
}

// readArray sets r.args and returns the command's size, or 0 if it is not whole.
func (r *Reader) readArray(input []byte) (size int, err error) {
	var whole bool
	r.args, whole, err = r.frame.scan(r.args[:0], input, &r.Limits)
	if whole && len(r.args) < r.frame.args {
		// The command came in pieces and may have moved between them. One
		// more pass now spares every other command from recording offsets.
		r.frame = frame{}
		r.args, whole, err = r.frame.scan(r.args[:0], input, &noLimits)
	}
	if !whole {
		return 0, err
	}
	return r.frame.offset, nil
}

// readInline is readArray for a line of text.
func (r *Reader) readInline(input []byte) (int, error) {
	end, tooLong := r.frame.findLineEnd(input, '\n')
	if tooLong {
		return 0, errLongInline
	}
	if end < 0 {
		return 0, nil
	}
	// A CR before the LF is white space, so it needs no trimming.
	var balanced bool
	if r.args, balanced = splitInPlace(r.args[:0], input[:end]); !balanced {
		return 0, errUnbalancedQuotes
	}
	return end + 1, nil
}
