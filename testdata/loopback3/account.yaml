version: 1
dialect: loopback3
scenarios:
  - name: loopback3_account
    origin: recorded
    destructive: true
    vars:
      new_name_1: u1.{{run}}@example.com
      new_name_2: u2{{run}}
      new_password_3: Aa3!{{run}}
      new_password_4: Aa4!{{run}}
      refused_password_5: Zz5!{{run}}
    steps:
      - request:
          method: POST
          path: /api/Users
          headers:
            Content-Type: application/json
          json:
            email: '{{new_name_1}}'
            password: '{{new_password_3}}'
            username: '{{new_name_2}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            email: '{{new_name_1}}'
            id: {$is: integer}
            username: '{{new_name_2}}'
      - request:
          method: POST
          path: /api/Users/login
          headers:
            Content-Type: application/json
          json:
            email: '{{new_name_1}}'
            password: '{{new_password_3}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            created: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            id: {$is: string, $save: id_1} # seen: {"alphabet":"alphanumeric","length":64}
            ttl: {$between: [1209598, 1209602]}
            userId: {$is: integer}
      - request:
          method: POST
          path: /api/Users/change-password
          headers:
            Authorization: '{{id_1}}'
            Content-Type: application/json
          json:
            newPassword: '{{new_password_4}}'
            oldPassword: '{{refused_password_5}}'
        expect:
          status: 400
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              code: INVALID_PASSWORD
              message: Invalid current password
              name: Error
              statusCode: 400
      - request:
          method: POST
          path: /api/Users/change-password
          headers:
            Authorization: '{{id_1}}'
            Content-Type: application/json
          json:
            newPassword: '{{new_password_4}}'
            oldPassword: '{{new_password_3}}'
        expect:
          status: 204
          headers:
            Content-Type: application/json; charset=utf-8
          text: ""
      - request:
          method: GET
          path: /api/Users/me
          headers:
            Authorization: '{{id_1}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            email: '{{new_name_1}}'
            id: {$is: integer}
            username: '{{new_name_2}}'
      - request:
          method: POST
          path: /api/Users/login
          headers:
            Content-Type: application/json
          json:
            email: '{{new_name_1}}'
            password: '{{new_password_4}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            created: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            id: {$is: string, $save: id_2} # seen: {"alphabet":"alphanumeric","length":64}
            ttl: {$between: [1209598, 1209602]}
            userId: {$is: integer}
