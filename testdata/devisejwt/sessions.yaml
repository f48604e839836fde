# Recorded from devise-jwt 0.13.0 with Devise 4.8.1 and the strategy JTIMatcher.
version: 1
dialect: devisejwt
scenarios:
  - name: signing in and out under JTIMatcher
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
      unknown_name_2: u2.{{run}}@example.com
    steps:
      - request:
          method: POST
          path: /users/sign_in
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              email: '{{email}}'
              password: '{{refused_password_1}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            error: Invalid Email or password.
      - request:
          method: POST
          path: /users/sign_in
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              email: '{{unknown_name_2}}'
              password: '{{refused_password_1}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            error: Invalid Email or password.
      - request:
          method: POST
          path: /users/sign_in
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              email: '{{email}}'
              password: '{{password}}'
        expect:
          status: 200
          headers:
            Authorization:
              $jwt:
                alg: HS256
                claims:
                  aud: null
                  exp: {$is: integer} # seen: {"in":3600}
                  iat: {$is: integer} # seen: {"in":0}
                  jti: {$is: uuid}
                  scp: user
                  sub: {$is: digits}
                lifetime: 1h0m0s
                verify: false
                word: Bearer
              $regex: Bearer (?P<authorization_1>[\w.+/=-]+) # seen: {"header":{"alg":"HS256"}}
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
          body:
            data:
              created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"decimals":3,"past":true}
              email: '{{email}}'
              id: {$is: integer}
            status:
              code: 200
              message: Logged in successfully.
      - request:
          method: POST
          path: /users/sign_in
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              email: '{{email}}'
              password: '{{password}}'
        expect:
          status: 200
          headers:
            Authorization:
              $jwt:
                alg: HS256
                claims:
                  aud: null
                  exp: {$is: integer} # seen: {"in":3601}
                  iat: {$is: integer} # seen: {"in":1}
                  jti: {$is: uuid}
                  scp: user
                  sub: {$is: digits}
                lifetime: 1h0m0s
                verify: false
                word: Bearer
              $regex: Bearer (?P<authorization_2>[\w.+/=-]+) # seen: {"header":{"alg":"HS256"}}
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
          body:
            data:
              created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"decimals":3,"past":true}
              email: '{{email}}'
              id: {$is: integer}
            status:
              code: 200
              message: Logged in successfully.
      - request:
          method: POST
          path: /users/sign_in
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              email: '{{email}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            error: Invalid Email or password.
      - request:
          method: GET
          path: /current_user
          headers:
            Accept: application/json
            Authorization: Bearer {{authorization_1}}
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"decimals":3,"past":true}
            email: '{{email}}'
            id: {$is: integer}
      - request:
          method: GET
          path: /current_user
          headers:
            Accept: application/json
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            error: You need to sign in or sign up before continuing.
      - request:
          method: DELETE
          path: /users/sign_out
          headers:
            Accept: application/json
        expect:
          status: 204
          headers:
            Cache-Control: no-cache
          text: ""
      - request:
          method: DELETE
          path: /users/sign_out
          headers:
            Accept: application/json
            Authorization: Bearer {{authorization_1}}
        expect:
          status: 204
          headers:
            Cache-Control: no-cache
          text: ""
      - request:
          method: GET
          path: /current_user
          headers:
            Accept: application/json
            Authorization: Bearer {{authorization_1}}
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            error: revoked token
      - request:
          method: GET
          path: /current_user
          headers:
            Accept: application/json
            Authorization: Bearer {{authorization_2}}
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            error: revoked token
      - request:
          method: DELETE
          path: /users/sign_out
          headers:
            Accept: application/json
            Authorization: Bearer {{authorization_1}}
        expect:
          status: 204
          headers:
            Cache-Control: no-cache
          text: ""
      - request:
          method: POST
          path: /users/sign_in
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              email: '{{email}}'
              password: '{{password}}'
        expect:
          status: 200
          headers:
            Authorization:
              $jwt:
                alg: HS256
                claims:
                  aud: null
                  exp: {$is: integer} # seen: {"in":3600}
                  iat: {$is: integer} # seen: {"in":0}
                  jti: {$is: uuid}
                  scp: user
                  sub: {$is: digits}
                lifetime: 1h0m0s
                verify: false
                word: Bearer
              $regex: Bearer (?P<authorization_3>[\w.+/=-]+) # seen: {"header":{"alg":"HS256"}}
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
          body:
            data:
              created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"decimals":3,"past":true}
              email: '{{email}}'
              id: {$is: integer}
            status:
              code: 200
              message: Logged in successfully.
      - request:
          method: GET
          path: /current_user
          headers:
            Accept: application/json
            Authorization: Bearer {{authorization_3}}
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"decimals":3,"past":true}
            email: '{{email}}'
            id: {$is: integer}
# seen: {"person":"b5"}
