package backup

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"

	"github.com/txkv/txkv/cmd/txkv/internal/ownership"
	"github.com/txkv/txkv/txn"
)

// RestoreUsage is the help text of txkv restore.
const RestoreUsage = `Usage: txkv restore FILE --dir DIR

Verifies a backup and makes a data directory from it. It refuses a file that is
damaged or cut off, and never overwrites data.

  --dir DIR
        the new data directory, which must be missing or empty
  --verify
        in place of --dir: verify FILE, and write nothing
`

// RestoreRequest is what the command line of txkv restore asks for.
type RestoreRequest struct {
	file string
	dir  string // empty to verify only
}

// ParseRestore reads the arguments. It returns [flag.ErrHelp] if they ask for help.
func ParseRestore(args []string) (r RestoreRequest, err error) {
	flags := flag.NewFlagSet("restore", flag.ContinueOnError)
	flags.StringVar(&r.dir, "dir", "", "")
	verify := flags.Bool("verify", false, "")
	if r.file, err = parseFile(flags, args); err == nil && *verify != (r.dir == "") {
		err = errors.New("restore needs either --dir DIR or --verify")
	}
	return r, err
}

// Run restores the backup, and returns what there is to say about it.
func (r RestoreRequest) Run(ctx context.Context) (report string, err error) {
	file, err := os.Open(r.file)
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	restore := func() error { return txn.Restore(ctx, r.dir, file, txn.Options{}) }
	if r.dir == "" {
		err = restore()
	} else {
		err = ownership.Inherit(r.dir, restore)
	}
	if err != nil {
		return "", fmt.Errorf("cannot restore %s: %w", r.file, err)
	}
	if r.dir == "" {
		return r.file + " is sound.\n", nil
	}
	return fmt.Sprintf("Restored %s. To serve it: txkv --dir %s\n", r.file, r.dir), nil
}
