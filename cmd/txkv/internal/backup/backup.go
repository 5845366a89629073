// Package backup is txkv backup and txkv restore.
package backup

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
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
writers. An existing FILE is replaced only by a backup that has been verified.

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

// maxLinks is how many links Linux follows in one path.
const maxLinks = 40

// destination follows links, even to a file that is yet to be made, since a rename
// would replace a link or a device itself.
func destination(file string) (string, error) {
	if info, err := os.Stat(file); err == nil && !info.Mode().IsRegular() {
		return "", fmt.Errorf("%s is not a regular file", file)
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	path := file
	for range maxLinks + 1 {
		// Cleaning a path before it is resolved would misread ".." after a link.
		dir, name := filepath.Split(path)
		dir, err := filepath.EvalSymlinks(dir + ".")
		if err != nil {
			return "", fmt.Errorf("cannot write beside %s: %w", file, err)
		}
		path = filepath.Join(dir, name)
		switch info, err := os.Lstat(path); {
		case errors.Is(err, fs.ErrNotExist) || err == nil && info.Mode()&fs.ModeSymlink == 0:
			return path, nil
		case err != nil:
			return "", err
		}
		if path, err = os.Readlink(path); err != nil {
			return "", err
		}
		if !filepath.IsAbs(path) {
			path = dir + string(filepath.Separator) + path
		}
	}
	return "", fmt.Errorf("%s leads through too many links", file)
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
