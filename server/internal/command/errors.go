package command

import (
	"errors"
	"strings"

	"github.com/txkv/txkv/txn"
)

// Error is a reply's whole text, starting with its code.
type Error string

func (e Error) Error() string { return string(e) }

// LimitError is an [Error] for a limit that Redis does not have.
type LimitError string

func (e LimitError) Error() string { return string(e) }
func (e LimitError) Unwrap() error { return Error(e) }

// IsLimit reports whether a command met a limit at which Redis never stops in the
// middle of an EXEC or a script. No program expects to carry on past one, so it
// must fail the whole block, or the rest would commit without that command.
func IsLimit(err error) bool {
	_, worded := errors.AsType[LimitError](err)
	return worded || errors.Is(err, txn.ErrLockTimeout) || errors.Is(err, txn.ErrTooBig) ||
		errors.Is(err, txn.ErrOutOfMemory) || errors.Is(err, txn.ErrDiskFull) || errors.Is(err, txn.ErrIO)
}

// Errors that many commands share, in Redis's words.
const (
	ErrSyntax     = Error("ERR syntax error")
	ErrNotInteger = Error("ERR value is not an integer or out of range")
	ErrWrongType  = Error("WRONGTYPE Operation against a key holding the wrong kind of value")
	ErrNoDatabase = Error("ERR DB index is out of range")
)

// ErrReplyTooBig is for a reply that has no room in [Call.Out]. The server gives
// it for any handler that leaves Out full, so a handler need only look if its
// loop could go on for much longer than its arguments and the data.
const ErrReplyTooBig = LimitError("TOOBIG the reply would be over the limit of 1 GiB; ask for less at a time")

// WrongArity is the error for a command with too many or too few arguments.
func WrongArity(name string) error {
	return Error("ERR wrong number of arguments for '" + name + "' command")
}

// TooManyArguments is Redis's error for a subcommand whose arity has no upper limit.
func (c *Call) TooManyArguments() error {
	return Error("ERR unknown subcommand or wrong number of arguments for '" + c.Args[1] +
		"'. Try " + strings.ToUpper(c.Args[0]) + " HELP.")
}

var codes = []struct {
	kind error
	code string
}{
	{txn.ErrInsufficient, "INSUFFICIENT"},
	{txn.ErrDeadlock, "DEADLOCK"},
	{txn.ErrLockTimeout, "LOCKTIMEOUT"},
	{txn.ErrReadOnly, "TXREADONLY"},
	{txn.ErrNoAccount, "NOACCOUNT"},
	{txn.ErrIDReused, "IDREUSED"},
	{txn.ErrDuplicate, "DUPLICATE"},
	{txn.ErrConstraint, "CONSTRAINT"},
	{txn.ErrWrongType, "WRONGTYPE"},
	{txn.ErrTooBig, "TOOBIG"},
	{txn.ErrOutOfMemory, "OOM"},
	{txn.ErrIO, "IOERR"},
	{txn.ErrDiskFull, "DISKFULL"},
}

// Text returns the reply for an error.
func Text(err error) string {
	code := ""
	for _, c := range codes {
		if errors.Is(err, c.kind) {
			code = c.code
			break
		}
	}
	switch _, worded := errors.AsType[Error](err); {
	case errors.Is(err, txn.ErrAborted) && code != "":
		return "TXABORTED " + err.Error() + " (" + code + ")"
	case errors.Is(err, txn.ErrAborted):
		return "TXABORTED " + err.Error()
	case worded:
		return err.Error()
	case errors.Is(err, txn.ErrWrongType):
		return string(ErrWrongType)
	case code == "":
		code = "ERR"
	}
	// The disk's errors can be several, a line each.
	return code + " " + strings.ReplaceAll(err.Error(), "\n", "; ")
}
