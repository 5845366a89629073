// Package check is txkv check, which verifies or salvages a directory offline.
package check

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/txkv/txkv/cmd/txkv/internal/ownership"
	"github.com/txkv/txkv/txn"
	"github.com/txkv/txkv/wal"
)

// Usage is the help text.
const Usage = `Usage: txkv check DIR [--salvage NEWDIR]

Reads all of a data directory that no server has open, and never changes it.
The exit status is 0 if it is sound, and 1 if it is damaged or cannot be read.

  --salvage NEWDIR
        write the last consistent state to NEWDIR, which must be missing or
        empty, and say what was lost; the status is 0 if that succeeds
`

// Request is what a command line asks for.
type Request struct {
	Dir    string
	NewDir string // empty unless salvaging
}

// Parse reads the arguments. It returns [flag.ErrHelp] if they ask for help.
func Parse(args []string) (Request, error) {
	var r Request
	for len(args) > 0 {
		word := args[0]
		args = args[1:]
		switch name, value, hasValue := strings.Cut(word, "="); {
		case word == "-h" || word == "--help":
			return r, flag.ErrHelp
		case name == "--salvage":
			if !hasValue && len(args) > 0 && !strings.HasPrefix(args[0], "-") {
				value, args = args[0], args[1:]
			}
			if r.NewDir = value; value == "" {
				return r, errors.New("--salvage needs a new directory")
			}
		case strings.HasPrefix(word, "-"):
			return r, fmt.Errorf("unknown flag %q", word)
		case r.Dir != "":
			return r, fmt.Errorf("unexpected argument %q", word)
		default:
			r.Dir = word
		}
	}
	if r.Dir == "" {
		return r, errors.New("check needs a data directory")
	}
	return r, nil
}

// Run carries out the request, and returns what there is to say about it.
func (r Request) Run() (report string, err error) {
	summary, keys, err := txn.Check(r.Dir, txn.Options{})
	harmed := errors.Is(err, wal.ErrDamaged) || errors.Is(err, wal.ErrFormat)
	switch {
	case r.NewDir != "" && (err == nil || harmed):
		damage := err
		err = ownership.Inherit(r.NewDir, func() (err error) {
			report, err = r.salvage(damage)
			return err
		})
		return report, err
	case errors.Is(err, wal.ErrDamaged):
		return "", fmt.Errorf("%w\nTo save what can be saved, add --salvage NEWDIR", err)
	case err != nil:
		return "", err
	}
	report = r.Dir + " is sound.\n" + describe(summary, keys)
	if summary.Last > summary.Checkpoint {
		report += fmt.Sprintf("Opening it will replay the log from commit %d.\n", summary.Checkpoint+1)
	}
	return report, nil
}

func (r Request) salvage(damage error) (report string, err error) {
	saved, err := wal.Salvage(r.Dir, r.NewDir, wal.Options{})
	if err != nil {
		return "", fmt.Errorf("nothing was salvaged: %w", err)
	}
	// The log knows rows but not what they mean, so the engine has the last word.
	summary, keys, err := txn.Check(r.NewDir, txn.Options{})
	if err != nil {
		return "", errors.Join(fmt.Errorf("nothing was salvaged: %w", err), empty(r.NewDir))
	}
	finding, loss := r.Dir+" is sound.\n", "Nothing was lost.\n"
	if damage != nil {
		finding = fmt.Sprintf("%s cannot be opened: %v\n", r.Dir, damage)
		loss = fmt.Sprintf("No commit is known to be lost. If any was made after commit %d, no record of it can be read.\n", saved.Last)
	}
	if saved.Witnessed > saved.Last {
		loss = fmt.Sprintf("LOST: commits %d to %d, and any after them. Counters may issue those commits' values again, "+
			"and their transfer ids are forgotten.\n", saved.Last+1, saved.Witnessed)
	}
	return finding + "Wrote " + r.NewDir + ".\n" + describe(summary, keys) + loss, nil
}

// empty takes back what a salvage wrote in dir, which held nothing else of ours.
func empty(dir string) error {
	entries, err := os.ReadDir(dir)
	for _, e := range entries {
		if e.Name() != "lost+found" {
			err = errors.Join(err, os.RemoveAll(filepath.Join(dir, e.Name())))
		}
	}
	return err
}

func describe(s wal.Summary, keys [txn.Databases]int64) string {
	var total int64
	var databases strings.Builder
	for database, n := range keys {
		if total += n; n > 0 {
			fmt.Fprintf(&databases, "    in database %d: %d\n", database, n)
		}
	}
	return fmt.Sprintf("  last commit: %d\n  keys: %d\n%s", s.Last, total, databases.String())
}
