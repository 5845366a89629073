// Package command is what the families of commands have in common: how a command
// is declared, how its handler is called, and how an error becomes a reply.
package command

// Flags says what sort of command it is.
type Flags uint16

// The flags. COMMAND reports them under Redis's names.
const (
	// Write runs in a read-write transaction, with its keys locked exclusively.
	Write Flags = 1 << iota
	// ReadOnly runs on a snapshot, unless a transaction is open.
	ReadOnly
	// DenyOOM may add data.
	DenyOOM
	// Fast takes constant or logarithmic time.
	Fast
	// Blocking may wait for a change.
	Blocking
	// Admin is for operators.
	Admin

	// Locking reads under locks, even alone, unless a snapshot is open. Redis has
	// no such flag, nor the next.
	Locking
	// Enclosed cannot run alone, but only in BEGIN, MULTI or a script.
	Enclosed
)

// Class says how a command relates to transactions.
type Class uint8

const (
	// Data runs in the open transaction, or in one of its own.
	Data Class = iota
	// Plain touches no data, and works in any state. MULTI queues it.
	Plain
	// Standalone touches data but stands outside transactions. MULTI queues it.
	Standalone
	// Inside needs a transaction from BEGIN.
	Inside
	// Outside cannot be in a transaction from BEGIN, and is never queued.
	Outside
	// Immediate is never queued, and works in any state.
	Immediate
)

// Spec declares a command. Dispatch, locking, COMMAND and the reference all
// derive from it.
type Spec struct {
	// Name is in lower case. A subcommand's is "parent|child".
	Name string
	// Arity counts the words, the name included. If negative, it is a minimum.
	Arity int
	Flags Flags
	Class Class
	Keys  Keys

	// Group is Redis's name for the family, or "account" or "locking".
	Group string
	// Syntax shows the arguments: TOKENS in upper case, values in lower case,
	// [optional], (one | of | these), and repeated...
	//
	//	key value [NX | XX] [GET] [EX seconds | KEEPTTL]
	//	(key value)...
	Syntax string
	// Summary is one sentence.
	Summary string

	// Run parses the arguments, works on the transaction, and appends one reply.
	// If it returns an error instead, its writes and whatever it had appended are
	// undone. It may be run again, and never knows what kind of transaction it
	// is in. It is nil for the commands on a connection, which the server carries out.
	Run func(*Call) error

	// Subcommands is filled in by [Table.Add].
	Subcommands Table
}

// Accepts reports whether a command of that many words has the right arity.
func (s *Spec) Accepts(words int) bool {
	return words == s.Arity || s.Arity < 0 && words >= -s.Arity
}

// NeedsLocks reports whether a snapshot is not enough for a transaction that is
// started for the command.
func (s *Spec) NeedsLocks() bool { return s.Flags&(Write|Locking) != 0 }

// Keys says which arguments are keys. The zero value is none.
type Keys struct {
	// First and Last are positions, with the name at 0. A negative Last counts
	// from the end.
	First, Last, Step int
	// Find, if not nil, replaces them for a command whose keys move about. It is
	// given arguments of the right arity, which may be wrong in any other way.
	Find func(args []string) []string
}

// The common layouts.
var (
	OneKey  = Keys{First: 1, Last: 1, Step: 1}
	TwoKeys = Keys{First: 1, Last: 2, Step: 1}
	AllKeys = Keys{First: 1, Last: -1, Step: 1}
)

// Append appends the keys among args to keys.
func (k *Keys) Append(keys, args []string) []string {
	if k.Find != nil {
		return append(keys, k.Find(args)...)
	}
	last := k.Last
	if last < 0 {
		last += len(args)
	}
	for i := k.First; i != 0 && i <= last; i += k.Step {
		keys = append(keys, args[i])
	}
	return keys
}
