package command

// Host runs the commands of a script, in the transaction of the call that began it.
type Host interface {
	// BeginScript comes before the other methods, and EndScript after them.
	BeginScript(readOnly bool)
	EndScript()
	// Call runs a command, and returns its reply, which lasts until the next call. A
	// command's failure is a reply too. An error ends the script, and nothing catches it.
	Call(args []string, opts CallOptions) ([]byte, error)
	// HasCommand reports whether args start with the name of a command.
	HasCommand(args []string) bool
	// WrittenBytes is the size of the script's writes and messages so far.
	WrittenBytes() int
	// Err is asked now and then, and ends the script if it is not nil.
	Err() error
}

// CallOptions says how a script calls a command.
type CallOptions struct {
	RESP3 bool
	// Protected is whether the script may go on if the command fails.
	Protected bool
}

// The errors for a command that a script may not run.
const (
	ErrScriptUnknown   = Error("ERR Unknown Redis command called from script")
	ErrScriptArity     = Error("ERR Wrong number of args calling Redis command from script")
	ErrScriptForbidden = Error("ERR This Redis command is not allowed from script")
	ErrScriptReadOnly  = Error("ERR Write commands are not allowed from read-only scripts.")
)
