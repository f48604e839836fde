version: 1
scenarios:
  - name: visit
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
    steps:
      - request:
          method: POST
          path: /token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
            Origin: '{{origin}}'
          form:
            password: '{{refused_password_1}}'
            username: '{{username}}'
        expect:
          status: 401
          headers:
            Content-Type: application/json
            Www-Authenticate: Bearer
          body:
            detail: Incorrect username or password
      - request:
          method: POST
          path: /token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
            Origin: '{{origin}}'
          form:
            password: '{{password}}'
            username: '{{username}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json
          body:
            access_token:
              $jwt:
                alg: HS256
                claims:
                  exp: {$is: integer} # seen: {"in":1800}
                  sub: '{{username}}'
                lifetime: 30m0s
                verify: false
              $save: access_token_1 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
            token_type: bearer
      - request:
          method: GET
          path: /users/me/
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_1}}
        expect:
          status: 200
          headers:
            Content-Type: application/json
          body:
            disabled: false
            email: {$is: string}
            full_name: {$is: string}
            username: '{{username}}'
      - request:
          method: GET
          path: /users/me/
          headers:
            Accept: application/json
        expect:
          status: 401
          headers:
            Content-Type: application/json
            Www-Authenticate: Bearer
          body:
            detail: Not authenticated
