# Recorded from devise-jwt 0.13.0 with Devise 4.8.1 and the strategy Denylist.
version: 1
dialect: devisejwt
scenarios:
  - name: the account routes
    origin: recorded
    destructive: true
    vars:
      new_name_1: u1.{{run}}@example.com
      new_name_3: u3.{{run}}@example.com
      new_password_2: Aa2!{{run}}
      new_password_5: Aa5!{{run}}
      refused_password_6: z!zzzzzzzzzzzzzzzzzz
      refused_password_7: z!zzzzzzzzzzzzzzzzzzz
      refused_password_8: Zz8!{{run}}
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
          path: /users
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              email: '{{email}}'
              password: '{{new_password_2}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            errors:
              email:
                - has already been taken
      - request:
          method: POST
          path: /users
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              email: '{{new_name_1}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            errors:
              password:
                - can't be blank
      - request:
          method: POST
          path: /users
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              email: '{{new_name_1}}'
              password: '{{new_password_2}}'
              password_confirmation: '{{refused_password_6}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            errors:
              password_confirmation:
                - doesn't match Password
      - request:
          method: POST
          path: /users
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              email: '{{new_name_1}}'
              password: '{{new_password_2}}'
              password_confirmation: '{{new_password_2}}'
        expect:
          status: 201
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
              $regex: Bearer (?P<authorization_2>[\w.+/=-]+) # seen: {"header":{"alg":"HS256"}}
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            email: '{{new_name_1}}'
            id: {$is: integer}
            updated_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
      - request:
          method: POST
          path: /users/sign_in
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              email: '{{new_name_1}}'
              password: '{{new_password_2}}'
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
              created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
              email: '{{new_name_1}}'
              id: {$is: integer}
            status:
              code: 200
              message: Logged in successfully.
      - request:
          method: PUT
          path: /users
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              current_password: '{{new_password_2}}'
              email: '{{new_name_3}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            error: You need to sign in or sign up before continuing.
      - request:
          method: PUT
          path: /users
          headers:
            Accept: application/json
            Authorization: Bearer {{authorization_2}}
            Content-Type: application/json
          json:
            user:
              email: '{{new_name_3}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            errors:
              current_password:
                - can't be blank
      - request:
          method: PUT
          path: /users
          headers:
            Accept: application/json
            Authorization: Bearer {{authorization_2}}
            Content-Type: application/json
          json:
            user:
              current_password: '{{refused_password_7}}'
              email: '{{new_name_3}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            errors:
              current_password:
                - is invalid
      - request:
          method: PUT
          path: /users
          headers:
            Accept: application/json
            Authorization: Bearer {{authorization_2}}
            Content-Type: application/json
          json:
            user:
              current_password: '{{new_password_2}}'
              email: '{{email}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            errors:
              email:
                - has already been taken
      - request:
          method: PUT
          path: /users
          headers:
            Accept: application/json
            Authorization: Bearer {{authorization_2}}
            Content-Type: application/json
          json:
            user:
              current_password: '{{new_password_2}}'
              email: '{{new_name_3}}'
              password: ""
              password_confirmation: ""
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
            Authorization: Bearer {{authorization_2}}
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            email: '{{new_name_3}}'
            id: {$is: integer}
      - request:
          method: PATCH
          path: /users
          headers:
            Accept: application/json
            Authorization: Bearer {{authorization_2}}
            Content-Type: application/json
          json:
            user:
              current_password: '{{new_password_2}}'
              password: '{{new_password_5}}'
              password_confirmation: '{{refused_password_6}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            errors:
              password_confirmation:
                - doesn't match Password
      - request:
          method: PATCH
          path: /users
          headers:
            Accept: application/json
            Authorization: Bearer {{authorization_2}}
            Content-Type: application/json
          json:
            user:
              current_password: '{{new_password_2}}'
              password: '{{new_password_5}}'
              password_confirmation: '{{new_password_5}}'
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
            Authorization: Bearer {{authorization_3}}
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":3}
            email: '{{new_name_3}}'
            id: {$is: integer}
      - request:
          method: POST
          path: /users/sign_in
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              email: '{{new_name_3}}'
              password: '{{new_password_2}}'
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
              email: '{{new_name_3}}'
              password: '{{new_password_5}}'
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
              $regex: Bearer (?P<authorization_4>[\w.+/=-]+) # seen: {"header":{"alg":"HS256"}}
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
          body:
            data:
              created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":3}
              email: '{{new_name_3}}'
              id: {$is: integer}
            status:
              code: 200
              message: Logged in successfully.
      - request:
          method: POST
          path: /users/password
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user: {}
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            errors:
              email:
                - can't be blank
      - request:
          method: POST
          path: /users/password
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              email: '{{new_name_3}}'
        expect:
          status: 201
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
          body: {}
      - request:
          method: PUT
          path: /users/password
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              password: '{{new_password_2}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            errors:
              reset_password_token:
                - can't be blank
      - request:
          method: PUT
          path: /users/password
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              password: '{{new_password_2}}'
              reset_password_token: '{{refused_password_8}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            errors:
              reset_password_token:
                - is invalid
      - request:
          method: DELETE
          path: /users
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
          path: /users
          headers:
            Accept: application/json
            Authorization: Bearer {{authorization_2}}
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
              email: '{{new_name_3}}'
              password: '{{new_password_5}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            error: Invalid Email or password.
# seen: {"person":"b5"}
