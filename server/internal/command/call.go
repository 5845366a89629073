package command

import (
	"context"
	"math"
	"time"
	"unsafe"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/internal/number"
	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server/internal/pubsub"
	"github.com/txkv/txkv/txn"
)

// Call is one run of a command.
type Call struct {
	Spec *Spec
	// Args starts with the name. The strings point into the connection's buffer,
	// so clone any that must outlive the call. Tx copies what it keeps.
	Args []string
	// Tx is working in Database. Only a command of class Data or Inside may use it.
	Tx       *txn.Tx
	Database int
	Out      *resp.Writer
	// MaxValueBytes limits a value that a command builds.
	MaxValueBytes int64
	// These are the connection's. Context ends when it is to close.
	Context   context.Context
	Session   *txn.Session
	Publisher *pubsub.Publisher
	Host      Host
}

// Bytes returns an argument without copying it. It must not be changed.
func (c *Call) Bytes(i int) []byte {
	return unsafe.Slice(unsafe.StringData(c.Args[i]), len(c.Args[i]))
}

// Is reports whether argument i is token, which is in upper case, in any case.
func (c *Call) Is(i int, token string) bool {
	arg := c.Args[i]
	if len(arg) != len(token) {
		return false
	}
	// Unicode folding would take a Kelvin sign for a K.
	for j := range len(arg) {
		if b := arg[j]; b != token[j] && (b < 'a' || b > 'z' || b-'a'+'A' != token[j]) {
			return false
		}
	}
	return true
}

// Int parses argument i.
func (c *Call) Int(i int) (int64, error) {
	n, ok := number.ParseInt(c.Args[i])
	if !ok {
		return 0, ErrNotInteger
	}
	return n, nil
}

// Timeout parses argument i as milliseconds, with zero for no limit.
func (c *Call) Timeout(i int) (time.Duration, error) {
	switch ms, ok := number.ParseInt(c.Args[i]); {
	case !ok:
		return 0, Error("ERR timeout is not an integer or out of range")
	case ms < 0:
		return 0, Error("ERR timeout is negative")
	case ms == 0 || ms >= math.MaxInt64/int64(time.Millisecond):
		return txn.Forever, nil
	default:
		return time.Duration(ms) * time.Millisecond, nil
	}
}

// LookupString returns the key that is argument i, if it is a string or absent.
func (c *Call) LookupString(i int) (txn.Entry, error) {
	e, err := c.Tx.Lookup(c.Args[i])
	if e.Exists() && e.Kind() != txn.KindString {
		return txn.Entry{}, ErrWrongType
	}
	return e, err
}

// Value appends e's value, or a null unless it is a string.
func (c *Call) Value(e txn.Entry) {
	switch n, isInt := e.Int(); {
	case isInt:
		c.Out.BulkInt(n)
	case backstage.Of(c.Tx).IsLong(e):
		c.Part(e, 0, backstage.Of(c.Tx).Length(e))
	case e.Kind() == txn.KindString:
		c.Out.BulkString(e.Value())
	default:
		c.Out.Null()
	}
}

// Part appends the bytes of e's string from start up to but not including end.
func (c *Call) Part(e txn.Entry, start, end int) {
	c.Out.BulkPieces(end-start, backstage.Of(c.Tx).Pieces(e, start, end))
}

// ParseDatabase parses the number of a database.
func ParseDatabase(text string) (int, error) {
	switch n, ok := number.ParseInt(text); {
	case !ok:
		return 0, ErrNotInteger
	case n < math.MinInt32 || n > math.MaxInt32:
		return 0, Error("ERR value is out of range, value must between -2147483648 and 2147483647")
	case n < 0 || n >= txn.Databases:
		return 0, ErrNoDatabase
	default:
		return int(n), nil
	}
}
