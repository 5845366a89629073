// Package backup is txkv backup and txkv restore.
package backup

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/txkv/txkv/cmd/txkv/internal/remote"
	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/txn"
)

// Usage is the help text of txkv backup.
var Usage = `Usage: txkv backup FILE [--from URL]

Writes one consistent snapshot of a running txkv to FILE, without stopping its
writers. An existing FILE must be a backup or empty, and is replaced only by a
backup that has been verified.

  --from URL
        the server (default ` + remote.Local + `)
` + remote.Usage("from") + "\n" + remote.URLForms

// Request is what the command line of txkv backup asks for.
type Request struct {
	file string
	from *remote.Endpoint
}

// Parse reads the arguments. It returns [flag.ErrHelp] if they ask for help.
func Parse(args []string) (r Request, err error) {
	flags := flag.NewFlagSet("backup", flag.ContinueOnError)
	r.from = remote.NewEndpoint(flags, "from")
	flags.StringVar(&r.from.URL, "from", remote.Local, "")
	if r.file, err = parseFile(flags, args); err != nil {
		return r, err
	}
	_, _, err = r.from.Database()
	return r, err
}

func parseFile(flags *flag.FlagSet, args []string) (string, error) {
	file, err := remote.ParseArguments(flags, args, "file")
	if strings.Contains(file, "://") {
		return "", fmt.Errorf("%s needs a file, not a URL", flags.Name())
	}
	return file, err
}

// Run takes the backup, and returns what there is to say about it.
func (r Request) Run(ctx context.Context) (report string, err error) {
	path, err := destination(r.file)
	if err == nil {
		err = checkReplaceable(path)
	}
	if err != nil {
		return "", err
	}
	conn, err := r.from.Dial(ctx)
	if err != nil {
		return "", err
	}
	defer conn.Close()
	if info, err := conn.Info(); err != nil {
		return "", err
	} else if !info.IsTxkv() {
		return "", fmt.Errorf("%s is not txkv; to copy a Redis, use txkv import", conn.Addr)
	}

	draft, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*.tmp")
	if err != nil {
		return "", fmt.Errorf("cannot write beside %s: %w", r.file, err)
	}
	size, err := download(ctx, conn, draft)
	if err = errors.Join(err, draft.Close()); err == nil {
		err = checkReplaceable(path) // again, since a download can take long
	}
	if err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err != nil {
		return "", errors.Join(fmt.Errorf("%s was not written: %w", r.file, err), os.Remove(draft.Name()))
	}
	if err := syncDirectory(filepath.Dir(path)); err != nil {
		return "", fmt.Errorf("%s was written, but may not survive a crash: %w", r.file, err)
	}
	return fmt.Sprintf("Wrote and verified %s: %d bytes from %s.\n", r.file, size, conn.Addr), nil
}

// download leaves a synced and verified backup in file.
func download(ctx context.Context, conn *remote.Conn, file *os.File) (size int64, err error) {
	for {
		piece, err := conn.Do("BACKUP", strconv.FormatInt(size, 10))
		if err != nil {
			return 0, err
		}
		if piece.Kind != resp.Bulk || piece.Str == "" {
			break
		}
		if _, err := file.WriteString(piece.Str); err != nil {
			return 0, err
		}
		size += int64(len(piece.Str))
	}
	if err := file.Sync(); err != nil {
		return 0, err
	}
	return size, txn.Restore(ctx, "", io.NewSectionReader(file, 0, size), txn.Options{})
}

func syncDirectory(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
