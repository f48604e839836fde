package totp_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/authglot/authglot/core/totp"
)

const base32Key = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"

var now = time.Unix(1_700_000_000, 0)

// The values are those of RFC 6238, appendix B.
func TestTheVectorsOfTheRFC(t *testing.T) {
	algorithms, keyBytes := []string{"SHA1", "SHA256", "SHA512"}, []int{20, 32, 64}
	for at, codes := range map[int64][3]string{
		59:          {"94287082", "46119246", "90693936"},
		1111111109:  {"07081804", "68084774", "25091201"},
		1111111111:  {"14050471", "67062674", "99943326"},
		1234567890:  {"89005924", "91819424", "93441116"},
		2000000000:  {"69279037", "90698825", "38618901"},
		20000000000: {"65353130", "77737706", "47863826"},
	} {
		for i, want := range codes {
			key := strings.Repeat("1234567890", 7)[:keyBytes[i]]
			secret := totp.Secret{Key: []byte(key), Digits: 8, Period: 30, Algorithm: algorithms[i]}
			if got := secret.Code(time.Unix(at, 0)); got != want {
				t.Errorf("%s at %d: got %s, want %s", algorithms[i], at, got, want)
			}
		}
	}
}

func randomSecret(random *rand.Rand) totp.Secret {
	key := make([]byte, 10+random.IntN(60))
	for i := range key {
		key[i] = byte(random.UintN(256)) //nolint:gosec // it fits
	}
	algorithm := []string{"SHA1", "SHA256", "SHA512"}[random.IntN(3)]
	return totp.Secret{Key: key, Digits: 6 + random.IntN(3), Period: 1 + random.IntN(120), Algorithm: algorithm}
}

func TestOathtoolMakesTheSameCodes(t *testing.T) {
	if _, err := exec.LookPath("oathtool"); err != nil {
		if os.Getenv("CI") == "true" {
			t.Fatal(err)
		}
		t.Skip("oathtool is not installed")
	}
	random := rand.New(rand.NewPCG(1, 1))
	for range 50 {
		secret, at := randomSecret(random), random.Int64N(4_000_000_000)
		out, err := exec.CommandContext(t.Context(), "oathtool", "--totp="+secret.Algorithm, "--base32", fmt.Sprint("--digits=", secret.Digits),
			fmt.Sprintf("--time-step-size=%ds", secret.Period), fmt.Sprint("--now=@", at), secret.Base32()).Output()
		if err != nil {
			t.Fatal(err)
		}
		if got, want := secret.Code(time.Unix(at, 0)), strings.TrimSpace(string(out)); got != want {
			t.Errorf("%s at %d: got %s, and oathtool %s", secret.URI("", ""), at, got, want)
		}
	}
}

func TestACodeIsGoodOneStepEitherSide(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 100 {
		secret := randomSecret(random)
		secrets := totp.Secrets{randomSecret(random), secret}
		for steps := -3; steps <= 3; steps++ {
			code := secret.Code(now.Add(time.Duration(steps*secret.Period) * time.Second))
			want := steps >= -1 && steps <= 1
			if got, matches := secrets.Match(code[:3]+" "+code[3:], now); matches != want || got != code {
				t.Errorf("%d steps away: got %q, %v", steps, got, matches)
			}
			if password, got := secrets.Cut("pass 123"+code, now); (password == "pass 123" && got == code) != want {
				t.Errorf("%d steps away: cut into %q and %q", steps, password, got)
			}
		}
	}
}

func TestNothingButTheCodeMatches(t *testing.T) {
	secret := totp.WithKey([]byte("12345678901234567890"))
	code := secret.Code(now)
	for _, typed := range []string{"", " ", code[1:], code + "0", "0" + code, "+" + code, code + "\n"} {
		if _, matches := (totp.Secrets{secret, {}}).Match(typed, now); matches {
			t.Errorf("%q matches", typed)
		}
	}
}

func TestParseReadsWhatSystemsWrite(t *testing.T) {
	usual := totp.WithKey([]byte("12345678901234567890"))
	for text, want := range map[string]totp.Secret{
		base32Key:       usual,
		base32Key + "A": usual,
		"otpauth://totp/Who?:ada?secret=" + base32Key + "&amp;digits=7&amp;algorithm=SHA-1": {Key: usual.Key, Digits: 7, Period: 30, Algorithm: "SHA1"},
		"gezd gnbv gy3t qojq gezd-gnbv-gy3t-qojq":                                           usual,
		"GEZDGNBVGY3TQOJQGE======":                                                          totp.WithKey([]byte("12345678901")),
		"otpauth://totp/100% Shop:ada?issuer=100%&secret=" + base32Key:                      usual,
		"OTPAUTH://TOTP/a?secret=" + base32Key + "&digits=8&period=60&algorithm=sha256":     {Key: usual.Key, Digits: 8, Period: 60, Algorithm: "SHA256"},
	} {
		if got, err := totp.Parse(" " + text + "\n"); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %s, %v", text, got.URI("", ""), err)
		}
	}
}

func TestParseNamesTheCauseAndNeverTheSecret(t *testing.T) {
	const uri = "otpauth://totp/a?secret=" + base32Key
	for text, cause := range map[string]string{
		"": "0 bytes", "GEZDGNBV": "5 bytes", base32Key + "1": "base32", base32Key[:8] + "\n" + base32Key[9:]: "base32",
		"otpauth://hotp/a?secret=" + base32Key: "not based on the time",
		uri + "&digits=4":                      "digits", uri + "&digits=six": "digits", uri + "&period=0": "period",
		uri + "&algorithm=MD5": "algorithm", uri + "&encoder=steam": "encoder",
		uri + "&secret=" + base32Key: "repeated", uri + "&Digits=8": "cannot be read", uri + "&period=60;": "cannot be read",
	} {
		_, err := totp.Parse(text)
		if err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "GEZD") {
			t.Errorf("%q: got %v, want %q", text, err, cause)
		}
	}
}

func TestAURIKeepsNamesAsText(t *testing.T) {
	secret := totp.New()
	uri := secret.URI("A & B", "x?secret="+base32Key+"&a:b/c")
	if got, err := totp.Parse(uri); err != nil || !reflect.DeepEqual(got, secret) || !strings.HasPrefix(uri, "otpauth://totp/A%20%26%20B:x%3F") {
		t.Errorf("%s: %v", uri, err)
	}
}

func TestAVaultOpensOnlyWithItsKeys(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	first, second := totp.NewVault("first", ""), totp.NewVault("second", "first")
	for range 50 {
		secrets := totp.Secrets{randomSecret(random), randomSecret(random)}
		sealed := first.Seal(secrets)
		if strings.Contains(sealed, secrets[0].Base32()) || sealed != first.Seal(secrets) || sealed == second.Seal(secrets) {
			t.Fatalf("sealed as %s", sealed)
		}
		for _, stored := range []string{sealed, second.Seal(secrets), totp.Vault{}.Seal(secrets)} {
			if got, err := second.Open(stored); err != nil || !reflect.DeepEqual(got, secrets) {
				t.Fatalf("%s: %v", stored, err)
			}
		}
		for _, other := range []totp.Vault{{}, totp.NewVault("third", "second")} {
			if _, err := other.Open(sealed); !errors.Is(err, totp.ErrOtherKey) {
				t.Fatalf("another key: got %v", err)
			}
		}
		if _, err := first.Open(sealed[:8+random.IntN(len(sealed)-9)]); err == nil {
			t.Fatal("a text that was cut short opens")
		}
	}
}
