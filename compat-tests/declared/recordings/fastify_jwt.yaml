version: 1
scenarios:
  - name: fastify_jwt
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
    steps:
      - request:
          method: POST
          path: /auth/signin
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{email}}'
            password: '{{refused_password_1}}'
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error: Unauthorized
            message: Bad credentials
            statusCode: 401
      - request:
          method: POST
          path: /auth/signin
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{email}}'
            password: '{{password}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          cookies:
            refreshToken:
              httponly: true
              max-age: 604800
              path: /auth
              samesite: Strict
              value:
                $jwt:
                  alg: HS256
                  claims:
                    exp: {$is: integer} # seen: {"in":604800}
                    iat: {$is: integer} # seen: {"in":0}
                    jti: {$is: uuid}
                    kind: refresh
                    sub: {$is: integer}
                  lifetime: 168h0m0s
                  verify: false
                $save: refreshtoken_1 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
          body:
            accessToken:
              $jwt:
                alg: HS256
                claims:
                  exp: {$is: integer} # seen: {"in":901}
                  iat: {$is: integer} # seen: {"in":1}
                  name: {$is: string}
                  role: admin
                  sub: {$is: integer}
                lifetime: 15m0s
                verify: false
              $save: accesstoken_1 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
      - request:
          method: GET
          path: /whoami
          headers:
            Accept: application/json
            Authorization: Bearer {{accesstoken_1}}
            Cookie: refreshToken={{refreshtoken_1}}
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            exp: {$is: integer} # seen: {"in":900}
            iat: {$is: integer} # seen: {"in":0}
            name: {$is: string}
            role: admin
            sub: {$is: integer}
      - request:
          method: GET
          path: /whoami
          headers:
            Accept: application/json
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            code: FST_JWT_NO_AUTHORIZATION_IN_COOKIE
            error: Unauthorized
            message: No Authorization was found in request.cookies
            statusCode: 401
      - request:
          method: POST
          path: /auth/refresh
          headers:
            Accept: application/json
            Cookie: refreshToken={{refreshtoken_1}}
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          cookies:
            refreshToken:
              httponly: true
              max-age: 604800
              path: /auth
              samesite: Strict
              value:
                $jwt:
                  alg: HS256
                  claims:
                    exp: {$is: integer} # seen: {"in":604800}
                    iat: {$is: integer} # seen: {"in":0}
                    jti: {$is: uuid}
                    kind: refresh
                    sub: {$is: integer}
                  lifetime: 168h0m0s
                  verify: false
                $save: refreshtoken_2 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
          body:
            accessToken:
              $jwt:
                alg: HS256
                claims:
                  exp: {$is: integer} # seen: {"in":900}
                  iat: {$is: integer} # seen: {"in":0}
                  name: {$is: string}
                  role: admin
                  sub: {$is: integer}
                lifetime: 15m0s
                verify: false
              $save: accesstoken_2 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
      - request:
          method: GET
          path: /whoami
          headers:
            Accept: application/json
            Authorization: Bearer {{accesstoken_2}}
            Cookie: refreshToken={{refreshtoken_2}}
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            exp: {$is: integer} # seen: {"in":900}
            iat: {$is: integer} # seen: {"in":0}
            name: {$is: string}
            role: admin
            sub: {$is: integer}
      - request:
          method: POST
          path: /auth/signout
          headers:
            Accept: application/json
            Cookie: refreshToken={{refreshtoken_2}}
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          cookies:
            refreshToken:
              expires: {$is: timestamp} # seen: {"past":true}
              path: /auth
              value: ""
          body:
            ok: true
