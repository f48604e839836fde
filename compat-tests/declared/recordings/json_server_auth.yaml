version: 1
scenarios:
  - name: json_server_auth
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
    steps:
      - request:
          method: POST
          path: /login
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{email}}'
            password: '{{refused_password_1}}'
        expect:
          status: 400
          headers:
            Content-Type: application/json; charset=utf-8
          body: Incorrect password
      - request:
          method: POST
          path: /login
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
          body:
            accessToken:
              $jwt:
                alg: HS256
                claims:
                  email: '{{email}}'
                  exp: {$is: integer} # seen: {"in":3600}
                  iat: {$is: integer} # seen: {"in":0}
                  sub: {$is: digits, $save: user_id_1}
                lifetime: 1h0m0s
                verify: false
              $save: accesstoken_1 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
            user:
              age: 36
              email: '{{email}}'
              firstname: {$is: string}
              id: {$is: integer, $save: user_id_2}
      - request:
          method: GET
          path: /users/{{user_id_2}}
          headers:
            Accept: application/json
            Authorization: Bearer {{accesstoken_1}}
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            age: 36
            email: '{{email}}'
            firstname: {$is: string}
            id: {$is: integer}
            password: {$is: string, $save: password_1} # seen: {"alphabet":"base64url","length":60}
      - request:
          method: GET
          path: /users/{{user_id_2}}
          headers:
            Accept: application/json
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body: Missing authorization header
