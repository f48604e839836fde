package password

import (
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"golang.org/x/crypto/bcrypt"
)

const sample = "pässwörd:学"

// Hashes of sample, made with Django, Werkzeug, argon2-cffi, Python's bcrypt and hashlib.
var legacyHashes = map[string]string{
	"scrypt$1024$NaClNaCl$8$2$ZSRrnI2t6JtUtyRe0KqbkxevstPmBtZzG3aKTgUiVmEv4WnoOFSvirnMZ3ty+12LoOckn847pwSqX9tqmKXXyQ==":                                                   "scrypt",
	"scrypt:1024:8:1$NaClNaCl$08a81dd51f91bbbc232914027d2441ffbfd822b8e856fcd71c9ad4033327315ffd303b45f2661887f5f90de59d026c735ed5a63b737357422f0078cd8cbbd6aa":           "scrypt",
	"pbkdf2:sha512:100$Oz2e1JZcvyJb9UcD$8a244ee29cd30029fca21191db88133e87aa067fa0433843b1e458b2022144108d20fc47f9a73b235896c4f3dca80a0ccc964b5732a8a37826ff865b55843569": "pbkdf2_sha512",

	"pbkdf2:sha1:100$QI0rLVFONXXo0vbb$2e0d6cdfc44eb52d9fc3405ded7965f134967f86":  "pbkdf2_sha1",
	"pbkdf2_sha256$100$NaCl$gp2YLSyyMchVf+6FFapIrVDmpqkobqyUyZpuViy8UWs=":        "pbkdf2_sha256",
	"pbkdf2_sha1$100$NaCl$IQgkWtTTYvSjTjwifjCuPU7F8hw=":                          "pbkdf2_sha1",
	"bcrypt_sha256$$2b$04$JDSDtEb2KzjK70PCZH09HOktxo/JJ6Qbrguxduanac1mIb6oNWd1q": "bcrypt_sha256",
	"bcrypt$$2b$04$iv4gwbAhi3uJKvz5YEZ5ye864lu8vazkBu34N7Q6GQLBEQZjW4E1C":        "bcrypt",
	"$2a$04$/ryRNqVOCtbvaXU5f2s/te2kTKHji9flxkhxEJ/gEYNw/RmCJu43a":               "bcrypt",
	"argon2$argon2id$v=19$m=64,t=2,p=8$TmFDbE5hQ2xOYUNs$GwbZTdQii82oXk+yzvQiLQ":  "django_argon2",
	"$argon2i$v=19$m=32,t=1,p=2$LbpRK8f5c4F0SPUFK9/3NQ$xA+5CyZPZF3QAwSVu799eQ":   "argon2i",
	"md5$NaCl$ee68a4f2edea9aa60fe07992ed235e78":                                  "wrapped_md5",
	"sha1$NaCl$4497e9e8bbdb425d8caf9d8d23b97da799f44e4a":                         "wrapped_sha1",
	"sha1$$9e9532a279b9b6600e2a0982cbd7e0928232c90b":                             "wrapped_sha1",
	"9CFE54D74C21E32D6612E4BFA94ED470":                                           "wrapped_md5",
}

func cheapHasher() *Hasher {
	return NewHasher(Config{MemoryKiB: 16, Passes: 1, Lanes: 1, Workers: 1, Queue: 2, BudgetMiB: 128})
}

func wantVerdict(t *testing.T, h *Hasher, stored, password string, want Verdict) {
	t.Helper()
	if got, err := h.Verify(t.Context(), stored, password); got != want || err != nil {
		t.Errorf("%s with %q: got %v, %v; want %v", stored, password, got, err, want)
	}
}

func TestLegacyHashes(t *testing.T) {
	h := cheapHasher()
	for legacy, kind := range legacyHashes {
		stored, err := h.Wrap(t.Context(), legacy)
		if err != nil || Kind(stored) != kind || (stored != legacy) != strings.HasPrefix(kind, "wrapped") {
			t.Errorf("%s is stored as %s, %v; want kind %s", legacy, stored, err, kind)
		}
		wantVerdict(t, h, stored, sample, Outdated)
		// The last is the digest itself, which a wrapped hash must not take for the password.
		for _, wrong := range []string{"", sample + " ", sample + "\x00", sample + "\x00" + sample, legacy[strings.LastIndexByte(legacy, '$')+1:]} {
			wantVerdict(t, h, stored, wrong, Wrong)
		}
	}
	for _, none := range []string{"", "!", "!unusable"} {
		wantVerdict(t, h, none, none, Wrong)
	}
}

func TestBcryptIsNotRehashedFromUncheckedBytes(t *testing.T) {
	h := cheapHasher()
	for length, want := range map[int]Verdict{71: Outdated, 72: Right, 73: Right, MaxBytes: Right, MaxBytes + 1: Wrong} {
		password := strings.Repeat("x", length)
		stored, err := bcrypt.GenerateFromPassword([]byte(password[:min(length, 72)]), bcrypt.MinCost)
		if err != nil {
			t.Fatal(err)
		}
		wantVerdict(t, h, string(stored), password, want)
		wantVerdict(t, h, string(stored), password[:70], Wrong)
	}
}

func TestOnlyItsOwnPasswordMatchesAHash(t *testing.T) {
	h, random := cheapHasher(), rand.NewChaCha8([32]byte{1})
	for range 200 {
		password := make([]byte, 1+rand.New(random).IntN(MaxBytes))
		_, _ = random.Read(password)
		stored, err := h.Hash(t.Context(), string(password))
		if err != nil {
			t.Fatal(err)
		}
		wantVerdict(t, h, stored, string(password), Right)
		wantVerdict(t, NewHasher(Config{MemoryKiB: 32, Passes: 1, Lanes: 1, BudgetMiB: 1}), stored, string(password), Outdated)
		password[rand.New(random).IntN(len(password))] ^= 1
		wantVerdict(t, h, stored, string(password), Wrong)
	}
}

func TestAbsurdAndDamagedHashesAreRefused(t *testing.T) {
	const argon, sum = "$TmFDbE5hQ2xOYUNs$GwbZTdQii82oXk+yzvQiLQ", "gp2YLSyyMchVf+6FFapIrVDmpqkobqyUyZpuViy8UWs="
	for stored, want := range map[string]string{
		"$argon2id$v=19$m=1048576,t=1,p=1" + argon:                     "hash.budget_mib",
		"$argon2id$v=19$m=99999999999,t=1,p=1" + argon:                 "out of range",
		"$argon2id$v=19$m=64,t=0,p=1" + argon:                          "out of range",
		"$argon2id$v=19$m=4096,t=1,p=257" + argon:                      "out of range",
		"$argon2d$v=19$m=64,t=1,p=1" + argon:                           "malformed",
		"$argon2id$v=19$m=64,t=1,p=1$TmFDbE5hQ2xOYUNs$GwbZ":            "cut short",
		"$2b$31$/ryRNqVOCtbvaXU5f2s/te2kTKHji9flxkhxEJ/gEYNw/RmCJu43a": "out of range",
		"$2b$04$/ryRNqVOCtbvaXU5f2s/te2kTKHji9flxkhxEJ/gEYNw":          "malformed",
		"pbkdf2_sha256$0$s$" + sum:                                     "out of range",
		"pbkdf2_sha256$-1$s$" + sum:                                    "out of range",
		"pbkdf2_sha256$100$s$":                                         "wrong length",
		"scrypt:1073741824:8:1$s$" + strings.Repeat("0", 128):          "out of range",
		"scrypt:1000:8:1$s$" + strings.Repeat("0", 128):                "out of range",
		"md5$s$abc": "malformed",
		"hunter2":   "no known format",
	} {
		if _, err := cheapHasher().Inspect(stored); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), stored) {
			t.Errorf("%s: got %v, want %q", stored, err, want)
		}
	}
}

func TestTheQueueIsBounded(t *testing.T) {
	h := cheapHasher()
	var leave func()
	for range 3 {
		var err error
		if leave, err = h.Admit(); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := h.Admit(); !errors.Is(err, ErrBusy) {
		t.Errorf("beyond one worker and a queue of two: got %v", err)
	}
	leave()
	if _, err := h.Admit(); err != nil {
		t.Errorf("after one has left: got %v", err)
	}
}

func FuzzParse(f *testing.F) {
	for stored := range legacyHashes {
		f.Add(stored)
	}
	f.Add("wrapped$md5$$argon2id$v=19$m=16,t=1,p=1$TmFDbE5hQ2xOYUNs$GwbZTdQii82oXk+yzvQiLQ")
	h := cheapHasher()
	f.Fuzz(func(t *testing.T, legacy string) {
		if _, err := h.Inspect(legacy); err != nil {
			return
		}
		stored, err := h.Wrap(t.Context(), legacy)
		hash, parseErr := parse(stored)
		if err != nil || parseErr != nil || hash.weak != nil {
			t.Fatalf("accepted, but stored as %q: %v, %v", stored, err, parseErr)
		}
		// Only what is quick to compute: a cost within the limits may still take seconds.
		if hash.memory > 0 && hash.memory <= 1<<20 {
			wantVerdict(t, h, stored, "not the sample", Wrong)
		}
	})
}
