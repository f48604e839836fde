package password

import (
	"encoding/base64"
	"strings"
	"testing"
)

const aspnetV3 = "AQAAAAEAACcQAAAAEAABAgMEBQYHCAkKCwwNDg+yWU7rLgUwPZb1Itsmra7cbxw2EFpwpVFIEtP+JIuUEw=="

var vectors = []struct{ kind, password, hash string }{
	// Made with passlib, hashlib, libxcrypt and argon2-cffi.
	{"phpass", "pässword 1", "$P$6hGWuNYhIbFAUb/2ALKD1VxTQdtOQK/"},
	{"phpass", "pässword 1", "$H$6fNBLkJDyHPE74i4n6A6B338SNGwQi1"},
	{"phpass", "pässword 1", "U$P$6QNuMbTyO7Vqa6GpoH3gcM9ONcApw5/"},
	{"sha256_crypt", "pässword 1", "$5$RvxPy4c.1o4ZScMb$GdfoNKPeFinOG2KVZI0CMGenoSkTBfCABxcxl1ZuwmC"},
	{"sha512_crypt", "pässword 1", "$6$rounds=1200$XalgRv3fS9lFUrwJ$ouZbMtLOYUEKJNLUl4PqnhI6d/YQyrJrAYQm9astC0hk5Nt9LK.RDvgCMmEp9t1NhID0QboqqAMfc1u7NVQ2j1"},
	{"sha512_crypt", strings.Repeat("pässword 1", 20), "$6$rounds=1000$GrHFsn1DzWaZFJP2$sWMNSRSpzRE1c0PomLXQ2k24xO4DZCBBUTh2kRM3xqMXbz4q5E20P/jDTIS4vN9Rk9Z.cy20Yx7XBQypFiirF/"},
	{"pbkdf2_sha256", "pässword 1", "{pbkdf2@SpringSecurity_v5_8}30313233343536373839616263646566b0662dc92ed027575f55f691bc9f9013dc85d0bb177eda50f4929a2155af4c79"},
	{"spring_argon2", "pässword 1", "{argon2}$argon2id$v=19$m=64,t=1,p=1$w+3yEt9ajmAaNkQgexwdBQ$yEQzilaX70pCtfLlThanuA"},
	{"wordpress", "pässword 1", "$wp$2y$04$Kq3vXo9dTzLm1sYbWc7HeOkYwWVJ4k404y80mX/2QTJzIiVtMNxuu"},
	{"wrapped_sha256", "pässword 1", "{SHA-256}{c2FsdA==}184fc044a8a1fbe411791c95a9b566d208e473e5ba22972b6226fcb4f8cdfced"},
	{"wrapped_sha256", "pässword 1", "{noop}pässword 1"},
	// Published by hashcat, ASP.NET Core, Spring Security and RFC 6070.
	{"drupal7", "hashcat", "$S$C33783772bRXEx1aCsvY.dqgaaSu76XmVlKrW9Qu8IQlvxHlmzLf"},
	{"aspnet_v3", "my password", aspnetV3},
	{"aspnet_v2", "my password", "AAABAgMEBQYHCAkKCwwNDg+ukCEMDf0yyQ29NYubggHIVY0sdEUfdyeM+E1LtH1uJg=="},
	{"bcrypt", "password", "{bcrypt}$2a$10$dXJ3SW6G7P50lGmMkkmwe.20cQQubK3.HZWzG3YB1tlRy.fqvM/BG"},
	{"pbkdf2_sha1", "password", "{pbkdf2}5d923b44a6d129f3ddf3e3c8d29412723dcbde72445e8ef6bf3b508fbf17fa4ed4d6b99ca763d8dc"},
	{"scrypt", "password", "{scrypt}$e0801$8bWJaSu2IKSn9Z9kM+TPXfOc/9bdYSrN1oD9qfVThWEwdRTnO7re7Ei+fUZRJ68k9lTyuTeUp4of4g24hHnazw==$OAOec05+bXxvuu/1qZ6NUR+xQYvYv7BeL1QxwRpY5Pc="},
	{"spring_sha256", "password", "{sha256}97cde38028ad898ebc02e690819fa220e88c62e0699403e94fff291cfffaf8410849f27605abcbc0"},
	{"pbkdf2_sha1", "password", "$pbkdf2-sha1$i=4096$c2FsdA$SwB5AbdlSJq+rUnZJvch0GWkKcE"},
}

func TestHashesOfOtherImplementations(t *testing.T) {
	t.Parallel()
	h := cheapHasher()
	for _, v := range vectors {
		stored, err := h.Wrap(t.Context(), v.hash)
		if err != nil || Kind(stored) != v.kind {
			t.Fatalf("%s: kind %s, %v", v.hash, Kind(stored), err)
		}
		wantVerdict(t, h, stored, v.password, Outdated)
		wantVerdict(t, h, stored, "", Wrong)
		if same, err := h.Wraps(t.Context(), stored, v.hash); err != nil || same != (stored != v.hash) {
			t.Errorf("%s: Wraps is %v, %v", v.hash, same, err)
		}
	}
}

func TestAHashThatIsCutShortIsRefused(t *testing.T) {
	t.Parallel()
	for _, v := range vectors {
		// A plain password may have any length.
		if strings.HasPrefix(v.hash, "{noop}") {
			continue
		}
		for n := 1; n < len(v.hash); n++ {
			if _, err := cheapHasher().Inspect(v.hash[:n]); err == nil {
				t.Errorf("%s is accepted", v.hash[:n])
			}
		}
	}
}

func TestEachFormatHasACostLimit(t *testing.T) {
	t.Parallel()
	costly, _ := base64.StdEncoding.DecodeString(aspnetV3)
	costly[5] = 0xff
	for _, hash := range []string{
		"$P$ShGWuNYhIbFAUb/2ALKD1VxTQdtOQK/", "$S$S33783772bRXEx1aCsvY.dqgaaSu76XmVlKrW9Qu8IQlvxHlmzLf",
		"$5$rounds=999999999$RvxPy4c$GdfoNKPeFinOG2KVZI0CMGenoSkTBfCABxcxl1ZuwmC", base64.StdEncoding.EncodeToString(costly),
		"$pbkdf2-sha1$i=9000000$c2FsdA$" + strings.Repeat("A", 86), "{scrypt}$ff0801$c2FsdA==$" + strings.Repeat("A", 43) + "=",
		"{bcrypt}$2a$31$dXJ3SW6G7P50lGmMkkmwe.20cQQubK3.HZWzG3YB1tlRy.fqvM/BG",
	} {
		if _, err := cheapHasher().Inspect(hash); err == nil || !strings.Contains(err.Error(), "cost") {
			t.Errorf("%s: %v", hash, err)
		}
	}
}
