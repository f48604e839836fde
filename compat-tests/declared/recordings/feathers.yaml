version: 1
scenarios:
  - name: feathers
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
    steps:
      - request:
          method: POST
          path: /authentication
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{email}}'
            password: '{{refused_password_1}}'
            strategy: local
        expect:
          status: 401
          headers:
            Allow: POST,DELETE
            Content-Type: application/json; charset=utf-8
          body:
            className: not-authenticated
            code: 401
            errors: {}
            message: Invalid login
            name: NotAuthenticated
      - request:
          method: POST
          path: /authentication
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{email}}'
            password: '{{password}}'
            strategy: local
        expect:
          status: 201
          headers:
            Allow: POST,DELETE
            Content-Type: application/json; charset=utf-8
            Vary: Accept
          body:
            accessToken:
              $jwt:
                alg: HS256
                claims:
                  aud: https://yourdomain.com
                  exp: {$is: integer} # seen: {"in":86400}
                  iat: {$is: integer} # seen: {"in":0}
                  iss: feathers
                  jti: {$is: uuid}
                  sub: {$is: digits, $save: user_id_1}
                lifetime: 24h0m0s
                verify: false
              $save: accesstoken_1 # seen: {"header":{"alg":"HS256","typ":"access"}}
            authentication:
              accessToken: {$same: accesstoken_1}
              payload:
                aud: https://yourdomain.com
                exp: {$is: integer} # seen: {"in":86400}
                iat: {$is: integer} # seen: {"in":0}
                iss: feathers
                jti: {$is: uuid, $save: jti_1}
                sub: {$is: digits, $save: payload_id_1}
              strategy: local
            user:
              email: '{{email}}'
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
            Allow: GET,POST,PATCH,PUT,DELETE
            Content-Type: application/json; charset=utf-8
            Vary: Accept
          body:
            email: '{{email}}'
            id: {$is: integer}
      - request:
          method: GET
          path: /users/{{user_id_2}}
          headers:
            Accept: application/json
        expect:
          status: 401
          headers:
            Allow: GET,POST,PATCH,PUT,DELETE
            Content-Type: application/json; charset=utf-8
          body:
            className: not-authenticated
            code: 401
            errors: {}
            message: Not authenticated
            name: NotAuthenticated
      - request:
          method: POST
          path: /authentication
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            accessToken: '{{accesstoken_1}}'
            strategy: jwt
        expect:
          status: 201
          headers:
            Allow: POST,DELETE
            Content-Type: application/json; charset=utf-8
            Vary: Accept
          body:
            accessToken:
              $jwt:
                alg: HS256
                claims:
                  aud: https://yourdomain.com
                  exp: {$is: integer} # seen: {"in":86400}
                  iat: {$is: integer} # seen: {"in":0}
                  iss: feathers
                  jti: {$is: uuid, $save: jti_2}
                  sub: {$is: digits}
                verify: false
              $save: accesstoken_2 # seen: {"header":{"alg":"HS256","typ":"access"}}
            authentication:
              accessToken: {$same: accesstoken_2}
              payload:
                aud: https://yourdomain.com
                exp: {$is: integer} # seen: {"in":86400}
                iat: {$is: integer} # seen: {"in":0}
                iss: feathers
                jti: {$same: jti_2}
                sub: {$is: digits}
              strategy: jwt
            user:
              email: '{{email}}'
              id: {$is: integer}
      - request:
          method: GET
          path: /users/{{user_id_2}}
          headers:
            Accept: application/json
            Authorization: Bearer {{accesstoken_2}}
        expect:
          status: 200
          headers:
            Allow: GET,POST,PATCH,PUT,DELETE
            Content-Type: application/json; charset=utf-8
            Vary: Accept
          body:
            email: '{{email}}'
            id: {$is: integer}
      - request:
          method: DELETE
          path: /authentication
          headers:
            Accept: application/json
            Authorization: Bearer {{accesstoken_2}}
        expect:
          status: 200
          headers:
            Allow: POST,DELETE
            Content-Type: application/json; charset=utf-8
            Vary: Accept
          body:
            accessToken:
              $jwt:
                alg: HS256
                claims:
                  aud: https://yourdomain.com
                  exp: {$is: integer} # seen: {"in":86400}
                  iat: {$is: integer} # seen: {"in":0}
                  iss: feathers
                  jti: {$is: uuid, $save: jti_3}
                  sub: {$is: digits}
                verify: false
              $save: accesstoken_3 # seen: {"header":{"alg":"HS256","typ":"access"}}
            authentication:
              accessToken: {$same: accesstoken_3}
              payload:
                aud: https://yourdomain.com
                exp: {$is: integer} # seen: {"in":86400}
                iat: {$is: integer} # seen: {"in":0}
                iss: feathers
                jti: {$same: jti_3}
                sub: {$is: digits}
              strategy: jwt
            user:
              email: '{{email}}'
              id: {$is: integer}
