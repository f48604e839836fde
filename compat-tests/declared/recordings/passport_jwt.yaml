version: 1
scenarios:
  - name: passport_jwt
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
    steps:
      - request:
          method: POST
          path: /users/authenticate
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              email: '{{email}}'
              password: '{{refused_password_1}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            msg: Wrong password
            success: false
      - request:
          method: POST
          path: /users/authenticate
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
            Content-Type: application/json; charset=utf-8
          body:
            success: true
            token: {$regex: 'JWT (?P<token_1>[\w.+=-]+)'} # seen: {"in":604800,"header":{"alg":"HS256","typ":"JWT"},"claims":{"data":"object","exp":"integer","iat":"integer"}}
            user:
              email: '{{email}}'
              id: {$is: integer}
              name: {$is: string}
              username: {$is: string}
      - request:
          method: GET
          path: /users/profile
          headers:
            Accept: application/json
            Authorization: JWT {{token_1}}
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            user:
              createdAt: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"decimals":3,"past":true}
              email: '{{email}}'
              id: {$is: integer}
              name: {$is: string}
              phone: {$is: string}
              role: admin
              username: {$is: string}
      - request:
          method: GET
          path: /users/profile
          headers:
            Accept: application/json
        expect:
          status: 401
          headers: {}
          text: Unauthorized
